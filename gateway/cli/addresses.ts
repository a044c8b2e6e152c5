import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';

/** The host by which others reach a gateway that listens on `bind`, ready to go into a URL. */
export function reachableHost(bind: string | undefined): string {
  if (bind && bind !== '0.0.0.0' && bind !== '::') return isIPv6(bind) ? `[${bind}]` : bind;
  const outward = Object.values(networkInterfaces())
    .flat()
    .find((face) => face?.family === 'IPv4' && !face.internal);
  return outward?.address ?? '127.0.0.1';
}

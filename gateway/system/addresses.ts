// Where a gateway that listens on `bind` is found. Each host is ready to go into a URL.
import { isIPv4, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';

const LOOPBACK = '127.0.0.1';
/** What reaches the gateway for a browser, but not for a small device. */
const NOT_FOR_DEVICES = /^(localhost|127\..*|\[.*\]|.*\.local)$/;

function boundHost(bind: string | undefined): string | undefined {
  if (!bind || bind === '0.0.0.0' || bind === '::') return undefined;
  return isIPv6(bind) ? `[${bind}]` : bind;
}

/** From the same machine. */
export const ownHost = (bind: string | undefined): string => boundHost(bind) ?? LOOPBACK;

/** From another machine. */
export function reachableHost(bind: string | undefined): string {
  const faces = Object.values(networkInterfaces()).flat();
  return boundHost(bind) ?? faces.find((face) => face?.family === 'IPv4' && !face.internal)?.address ?? LOOPBACK;
}

/** From a device that is being set up by someone whose request named `hostname` and came in at `localAddress`. */
export function hostForDevices(bind: string | undefined, hostname: string, localAddress = ''): string {
  const cameInAt = localAddress.replace(/^::ffff:/, '');
  const known = isIPv4(cameInAt) ? [hostname, cameInAt] : [hostname];
  return known.find((host) => !NOT_FOR_DEVICES.test(host)) ?? reachableHost(bind);
}

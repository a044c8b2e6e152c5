// The host names by which a gateway that listens on `bind` is reached, each ready to go into a URL.
import { isIPv4, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';

const LOOPBACK = '127.0.0.1';
/** Hosts that a browser can reach the gateway by, but a small device cannot. */
const NOT_FOR_DEVICES = /^(localhost|127\..*|\[.*\]|.*\.local)$/;

function boundHost(bind: string | undefined): string | undefined {
  if (!bind || bind === '0.0.0.0' || bind === '::') return undefined;
  return isIPv6(bind) ? `[${bind}]` : bind;
}

/** The gateway's host for a program on the same machine. */
export const ownHost = (bind: string | undefined): string => boundHost(bind) ?? LOOPBACK;

/** The gateway's host for a program on another machine. */
export function reachableHost(bind: string | undefined): string {
  const interfaces = Object.values(networkInterfaces()).flat();
  return boundHost(bind) ?? interfaces.find((each) => each?.family === 'IPv4' && !each.internal)?.address ?? LOOPBACK;
}

/** The gateway's host for a device, judged by how the installer's own request reached the gateway. */
export function hostForDevices(bind: string | undefined, hostname: string, localAddress = ''): string {
  const cameInAt = localAddress.replace(/^::ffff:/, '');
  const known = isIPv4(cameInAt) ? [hostname, cameInAt] : [hostname];
  return known.find((host) => !NOT_FOR_DEVICES.test(host)) ?? reachableHost(bind);
}

// The hosts and URLs by which a gateway is reached, from its own machine and from others.
import { isIPv4, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { isLoopback } from '../../schemas/console-link.js';
import type { Address, Listener } from './address-file.js';

const LOOPBACK = '127.0.0.1';
/** Hosts that a browser can reach the gateway by, but a small device cannot. */
const NOT_FOR_DEVICES = /^(\[.*\]|.*\.local)$/;
/** The interfaces of containers, virtual machines and VPNs, which a phone on the site's network is not on. */
const VIRTUAL = /^(docker|br-|veth|podman|cni|lx[cd]br|virbr|vmnet|vboxnet|bridge1\d\d|u?tun|tap|wg|tailscale|zt)/i;

type Hosts = Omit<Address, 'ports'>;
type Interfaces = ReturnType<typeof networkInterfaces>;

/** A closed port still listens on loopback, for the command line, health checks and a proxy. */
export function isClosed({ tlsOnly }: Hosts, listener: Listener): boolean {
  return listener === 'http' ? tlsOnly !== undefined : listener === 'mqtt' && tlsOnly === 'all';
}

export const bindOf = (hosts: Hosts, listener: Listener) => (isClosed(hosts, listener) ? LOOPBACK : hosts.bind);

function boundHost(bind: string | undefined): string | undefined {
  if (!bind || bind === '0.0.0.0' || bind === '::') return undefined;
  return isIPv6(bind) ? `[${bind}]` : bind;
}

/** The machine's IPv4 addresses, with the likeliest to be on the site's network first. */
function machineHosts(interfaces: Interfaces): string[] {
  const all = Object.entries(interfaces).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address }) => ({ address, doubt: VIRTUAL.test(name) ? 2 : Number(address.startsWith('169.254.')) })),
  );
  return all.sort((a, b) => a.doubt - b.doubt).map(({ address }) => address);
}

/** The host of a listener for a program on another machine. Over TLS only one that the certificate names will do. */
export function reachableHost(hosts: Hosts, listener: Listener, interfaces = networkInterfaces()): string {
  if (isClosed(hosts, listener)) return LOOPBACK;
  if (hosts.publicHost) return hosts.publicHost;
  const bound = boundHost(hosts.bind);
  if (bound && isLoopback(bound)) return bound;
  const own = bound ? [bound] : machineHosts(interfaces);
  const certified = listener.endsWith('s') ? (hosts.certified ?? []).filter((host) => !isLoopback(host)) : [];
  // A certified address that the machine no longer has would lead nowhere.
  const fitting = own.find((host) => certified.includes(host)) ?? certified.find((host) => !isIPv4(host));
  return fitting ?? own[0] ?? LOOPBACK;
}

export function reachableUrl(address: Address, listener: Listener): string {
  return `${listener}://${reachableHost(address, listener)}:${address.ports[listener]}`;
}

/** The URL of a plain listener for a program on the same machine. */
export function ownUrl(address: Address, listener: 'http' | 'mqtt'): string {
  return `${listener}://${boundHost(bindOf(address, listener)) ?? LOOPBACK}:${address.ports[listener]}`;
}

/** Where a phone finds the console. */
export const consoleUrl = (address: Address) => reachableUrl(address, address.ports.https ? 'https' : 'http');

/** The gateway's host for a device, judged by how the installer's own request reached the gateway. */
export function hostForDevices(hosts: Hosts, hostname: string, localAddress = ''): string {
  const cameInAt = localAddress.replace(/^::ffff:/, '');
  const known = isIPv4(cameInAt) ? [hostname, cameInAt] : [hostname];
  const usable = [hosts.publicHost, ...known].find((host) => host && !isLoopback(host) && !NOT_FOR_DEVICES.test(host));
  return usable ?? reachableHost({ bind: hosts.bind }, 'mqtt');
}

// Announces the gateway on the local network, so that a phone finds it by name.
import { lookup } from 'node:dns/promises';
import type { EventEmitter } from 'node:events';
import { networkInterfaces } from 'node:os';
import type { Clock } from '../../schemas/clock.js';
import type { Config } from '../../schemas/config.js';
import { messageOf } from '../../schemas/user-error.js';
import { addressOf, type Listener, type Ports } from './address-file.js';
import { isClosed } from './addresses.js';
import type { Logger } from './log.js';

interface Parts {
  readonly clock: Clock;
  readonly log: Logger;
  /** Options of multicast-dns, by which a test keeps the packets on loopback. */
  readonly transport?: object;
}

const SERVICES = { http: 'http', https: 'https', mqtt: 'mqtt', mqtts: 'secure-mqtt' } as const;
/** The machine's addresses are checked this often, since DHCP may give one long after the gateway has started. */
const REVIEW_PERIOD = 15_000;

/** Gives a function that withdraws the announcement, or nothing where there is none to make. */
export async function announce(config: Config, ports: Ports, { clock, log, transport }: Parts) {
  const bound = config.bind && (await lookup(config.bind)).address;
  if (config.mdns === 'off' || /^(127\.|::1$|::ffff:127\.)/.test(bound ?? '')) return undefined;
  const only = bound === '0.0.0.0' || bound === '::' ? undefined : bound;
  const name = config.id === 'main' ? 'motegate' : `motegate-${config.id.replaceAll('_', '-')}`.slice(0, 63);

  const { Bonjour } = await import('bonjour-service');
  let complained = false;
  const complain = (error: unknown) => {
    if (!complained) log.warn(`${name}.local cannot be announced, so use the address: ${messageOf(error)}.`);
    complained = true;
  };
  const bonjour = new Bonjour({ ...transport }, complain);
  // The library does not listen for its socket's errors, so a port 5353 that is taken would end the process.
  (bonjour as unknown as { server: { mdns: EventEmitter } }).server.mdns.on('error', complain);
  const withdraw = () => new Promise((resolve) => bonjour.unpublishAll(resolve));

  function publish(): void {
    for (const [listener, type] of Object.entries(SERVICES) as [Listener, string][]) {
      const port = ports[listener];
      if (!port || isClosed(addressOf(config), listener)) continue;
      const service = bonjour.publish({ name, type, port, host: `${name}.local`, txt: { id: config.id } });
      // The library would announce every address of this machine, also those that the gateway does not listen on.
      const records = service.records().filter(({ type, data }) => {
        return !/^A+$/.test(type) || (only ? data === only : type === 'A');
      });
      service.records = () => records;
    }
  }

  let [announced, cancel] = ['', () => {}];
  function review(): void {
    const addresses = JSON.stringify(networkInterfaces());
    if (addresses !== announced) {
      void withdraw();
      publish();
    }
    announced = addresses;
    cancel = clock.after(REVIEW_PERIOD, review);
  }
  review();
  // The name makes no URL with TLS, since the certificate may not have it.
  log.info(`Announcing ${config['tls-only'] ? `${name}.local` : `http://${name}.local:${ports.http}`} by mDNS.`);
  return async () => {
    cancel();
    await withdraw();
    await new Promise((resolve) => bonjour.destroy(resolve));
  };
}

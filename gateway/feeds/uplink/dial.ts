// Opens one MQTT connection to the centre: the broker that a fleet shares.
import { X509Certificate } from 'node:crypto';
import { connect as connectTcp, isIP } from 'node:net';
import { connect as connectTls, createSecureContext } from 'node:tls';
import { connect, type IClientOptions, MqttClient } from 'mqtt';
import { UPLINK_PORTS } from '../../../schemas/config.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { readTextFile } from '../../config/text-file.js';

export interface Centre {
  /** One for each node of a cluster. */
  readonly urls: readonly URL[];
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly protocolVersion: 4 | 5;
  readonly tls: TlsFiles;
}

export interface Line {
  readonly client: MqttClient;
  /** Ends it at once. What the system has yet to send is thrown away, where a close would still deliver it, late. */
  cut(): void;
}

type TlsFiles = Readonly<Partial<Record<'ca' | 'cert' | 'key', string>>>;

/** From paths to contents. `prefix` leads the options' names in a message. */
export async function readTlsFiles(paths: TlsFiles, prefix: string): Promise<TlsFiles> {
  const [ca, cert, key] = await Promise.all(
    [paths.ca, paths.cert, paths.key].map((file) => file && readTextFile(file)),
  );
  // A file with no certificate in it would pass in silence, and then no broker would be trusted.
  if (ca !== undefined) orExplain(() => new X509Certificate(ca), `${prefix}ca must be a file of PEM certificates`);
  const pairRule = `${prefix}cert and ${prefix}key must be a PEM certificate and its key`;
  if (!cert !== !key) throw new UserError(`${pairRule}, and be given together.`);
  orExplain(() => createSecureContext({ cert, key }), pairRule);
  return { ca, cert, key };
}

function orExplain<T>(make: () => T, rule: string): T {
  try {
    return make();
  } catch (error) {
    throw new UserError(`${rule}: ${messageOf(error)}.`);
  }
}

/** A `%` that begins no escape is taken as it stands. */
const decode = (part: string) => new URLSearchParams(`part=${part.replace(/[+&]/g, encodeURIComponent)}`).get('part');

/** What the URL holds, or else what is given. */
export function loginFor(url: URL, name: string | undefined, given: string | undefined) {
  const password = decode(url.password) || given;
  return { username: decode(url.username) || (password && name), password };
}

/** The client never reconnects, since it would then send again what has gone stale. */
export function dial(centre: Centre, url: URL, options: IClientOptions): Line {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || UPLINK_PORTS[url.protocol]);
  const tcp = connectTcp({ host, port, noDelay: true });
  const { tls, protocolVersion } = centre;
  const stream = /^(mqtts|wss):/.test(url.protocol)
    ? connectTls({ socket: tcp, host, servername: isIP(host) ? undefined : host, ...tls })
    : tcp;

  const login = loginFor(url, centre.username, centre.password);
  const all = { ...options, ...login, protocolVersion, clean: true, reconnectPeriod: 0, writeCache: false };
  const client = url.protocol.startsWith('ws')
    ? connect({
        ...all,
        protocol: url.protocol === 'wss:' ? 'wss' : 'ws',
        hostname: url.hostname,
        port,
        path: url.pathname + url.search,
        wsOptions: { createConnection: () => stream },
      })
    : new MqttClient(() => stream, all);
  // The client keeps some errors of its stream to itself, such as an HTTP answer in place of a WebSocket.
  for (const source of [tcp, client.stream]) source.on('error', (error: Error) => client.emit('error', error));
  client.on('error', () => {});

  return {
    client,
    cut() {
      if (tcp.connecting || !tcp.writable) tcp.destroy();
      else tcp.resetAndDestroy();
      client.end(true);
    },
  };
}

/** Trying each address of a name gives an error with a code and no message. */
export function causeOf(error: Error & { code?: string | number }): string {
  return error.message.trim() || String(error.code);
}

// Opens one MQTT connection to the remote broker, which a fleet of gateways shares.
import { X509Certificate } from 'node:crypto';
import { connect as connectTcp, isIP } from 'node:net';
import { unescape as percentDecode } from 'node:querystring';
import { connect as connectTls, createSecureContext } from 'node:tls';
import { connect, type IClientOptions, MqttClient } from 'mqtt';
import { type Config, UPLINK_PORTS } from '../../../schemas/config.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { readTextFile } from '../../config/text-file.js';

export interface RemoteBroker {
  /** One for each node of a cluster. */
  readonly urls: readonly URL[];
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly protocolVersion: 4 | 5;
  readonly tls: TlsFiles;
}

type TlsFiles = Readonly<Partial<Record<'ca' | 'cert' | 'key', string>>>;

export async function remoteBrokerOf(config: Config): Promise<RemoteBroker> {
  const files = { ca: config['uplink-ca'], cert: config['uplink-cert'], key: config['uplink-key'] };
  return {
    urls: (config.uplink ?? []).map((url) => new URL(url)),
    username: config.id,
    password: config['uplink-password'],
    protocolVersion: config['uplink-mqtt'] === '5' ? 5 : 4,
    tls: await readTlsFiles(files, 'uplink-'),
  };
}

/** Reads and checks the PEM files. In an error, `prefix` goes before an option's name, as in `uplink-ca`. */
export async function readTlsFiles(paths: TlsFiles, prefix: string): Promise<TlsFiles> {
  const [ca, cert, key] = await Promise.all(
    [paths.ca, paths.cert, paths.key].map((file) => file && readTextFile(file)),
  );
  // A file with no certificate in it would pass in silence, and then no broker would be trusted.
  if (ca !== undefined) check(() => new X509Certificate(ca), `${prefix}ca must be a file of PEM certificates`);
  const pairRule = `${prefix}cert and ${prefix}key must be a PEM certificate and its key`;
  if (!cert !== !key) throw new UserError(`${pairRule}, and be given together.`);
  check(() => createSecureContext({ cert, key }), pairRule);
  return { ca, cert, key };
}

function check(parse: () => unknown, rule: string): void {
  try {
    parse();
  } catch (error) {
    throw new UserError(`${rule}: ${messageOf(error)}.`);
  }
}

/** The credentials in the URL win over those that are given. */
export function loginFor(url: URL, name: string | undefined, given: string | undefined) {
  const password = percentDecode(url.password) || given;
  return { username: percentDecode(url.username) || (password && name), password };
}

/** The client never reconnects by itself, since it would then resend events that have gone stale. */
export function connectClient(broker: RemoteBroker, url: URL, options: IClientOptions) {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || UPLINK_PORTS[url.protocol]);
  const tcp = connectTcp({ host, port, noDelay: true });
  const { tls, protocolVersion } = broker;
  const stream = /^(mqtts|wss):/.test(url.protocol)
    ? connectTls({ socket: tcp, host, servername: isIP(host) ? undefined : host, ...tls })
    : tcp;

  const login = loginFor(url, broker.username, broker.password);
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
    /** Resets the socket. That discards what the kernel has yet to send, which a close would still deliver, late. */
    abort() {
      if (tcp.connecting || !tcp.writable) tcp.destroy();
      else tcp.resetAndDestroy();
      client.end(true);
    },
  };
}

/** When every address of a host name fails, Node's error has a code and no message. */
export function causeOf(error: Error & { code?: string | number }): string {
  return error.message.trim() || String(error.code);
}

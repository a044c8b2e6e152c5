// Opens the gateway's ports.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer as createHttpServer, type Server as HttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import type { AddressInfo, Server } from 'node:net';
import { createSecureContext } from 'node:tls';
import { getRequestListener } from '@hono/node-server';
import type { Config } from '../../schemas/config.js';
import { LIMITS } from '../../schemas/limits.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import type { Broker } from '../broker/broker.js';
import { mqttServer, serveWebSockets } from '../broker/listeners.js';
import { type Address, addressOf, type Listener } from './address-file.js';
import { bindOf } from './addresses.js';

/** The `close` that this gives stops all listeners and ends HTTP connections. The broker ends those of MQTT. */
export async function listen(
  config: Config,
  broker: Broker,
  app: { fetch(request: Request, env: object): Response | Promise<Response> },
) {
  const tls = await readCertificate(config);
  const configured = addressOf(config);
  const ports: Partial<Record<Listener, number>> = configured.ports;
  const address: Address = { ...configured, certified: tls && hostsIn(tls.cert) };
  const handler = getRequestListener((request, env) => app.fetch(request, { ...env, address }), {
    overrideGlobalObjects: false,
  });
  const web = (server: HttpServer) => {
    serveWebSockets(server, broker);
    return server;
  };
  const timeouts = { headersTimeout: 20_000, requestTimeout: 60_000 };
  const servers: [Listener, Server][] = [
    ['mqtt', mqttServer(broker)],
    ['http', web(createHttpServer(timeouts, handler))],
  ];
  if (tls)
    servers.push(
      ['mqtts', mqttServer(broker, tls)],
      ['https', web(createHttpsServer({ ...timeouts, ...tls }, handler))],
    );

  const close = () => {
    for (const [, server] of servers) (server.close() as Partial<HttpServer>).closeAllConnections?.();
  };
  for (const [name, server] of servers) {
    // The broker enforces the connection limit with a reason. This bounds sockets that never send a CONNECT.
    server.maxConnections = LIMITS.connections + 100;
    const [port, host] = [config[`${name}-port`], bindOf(address, name)];
    await once(server.listen({ port, host, backlog: 4096 }), 'listening').catch((error) => {
      close();
      throw listenError(error, `--${name}-port`, port, host);
    });
    // Running out of file descriptors fails one accept, and must not end the process.
    server.on('error', () => {});
    ports[name] = (server.address() as AddressInfo).port;
  }
  return { address, close };
}

/** The names and IPv4 addresses of a certificate, without its wildcards. */
export function hostsIn(cert: Buffer): string[] {
  const names = new X509Certificate(cert).subjectAltName?.split(', ') ?? [];
  return names.flatMap((name) => /^(?:DNS|IP Address):([\w.-]+)$/.exec(name)?.[1] ?? []);
}

export function listenError(
  error: NodeJS.ErrnoException,
  flag: string,
  port: number,
  bind: string | undefined,
): UserError {
  if (error.code === 'EADDRINUSE')
    return new UserError(`Port ${port} is in use by another program: stop that, or give another ${flag}.`);
  if (error.code === 'EACCES')
    return new UserError(`Port ${port} needs privileges that this user lacks: give a ${flag} above 1023.`);
  return new UserError(`This machine cannot listen on ${bind} (${error.code}): give --bind one of its own addresses.`);
}

export async function readCertificate(config: Config): Promise<{ cert: Buffer; key: Buffer } | undefined> {
  const { 'tls-cert': certFile, 'tls-key': keyFile } = config;
  if (!certFile || !keyFile) return undefined;
  try {
    const pair = { cert: await readFile(certFile), key: await readFile(keyFile) };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new UserError(`--tls-cert and --tls-key must be a PEM certificate and its key: ${messageOf(error)}.`);
  }
}

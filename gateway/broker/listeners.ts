import type { Server as HttpServer, IncomingMessage } from 'node:http';
import { createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createServer as createTlsServer, type SecureContextOptions } from 'node:tls';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { LIMITS } from '../../schemas/limits.js';
import { callerOf } from '../access/caller.js';
import type { Broker } from './broker.js';

/** TCP keep-alive finds the half-open sockets of clients that asked for no MQTT keep-alive. */
const SOCKET = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 120_000 };

export function mqttServer(broker: Broker, tls?: SecureContextOptions): Server {
  const accept = (socket: Socket) => broker.accept(socket, { address: socket.remoteAddress ?? '' });
  return tls ? createTlsServer({ ...SOCKET, ...tls, handshakeTimeout: 30_000 }, accept) : createServer(SOCKET, accept);
}

/**
 * Adds MQTT over WebSocket at /mqtt. A page from any origin may connect, as a dashboard on another host must, but it
 * has to log in: otherwise any site that someone on this network visits could use the anonymous role.
 */
export function serveWebSockets(server: HttpServer, broker: Broker): void {
  const sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: 4 * LIMITS.packetBytes,
    handleProtocols: (offered) => ['mqtt', 'mqttv3.1'].find((protocol) => offered.has(protocol)) ?? false,
  });
  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    if (request.url?.split('?')[0] !== '/mqtt') {
      socket.on('error', () => {}).end('HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n', () => socket.destroy());
      return;
    }
    sockets.handleUpgrade(request, socket, head, (webSocket) =>
      broker.accept(createWebSocketStream(webSocket), callerOf(request)),
    );
  });
}

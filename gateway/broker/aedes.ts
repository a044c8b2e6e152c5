// Aedes accepts connections, parses and checks packets, and times keep-alives and wills. Its own fan-out can lose and
// reorder messages, and acknowledges before it stores, so accepted packets go to a PacketHandler instead.
// This file and parser-guards.ts depend on the insides of Aedes 2.0.0-beta.1. docs/broker.md says how to upgrade it.
import type { EventEmitter } from 'node:events';
import { type Duplex, Readable } from 'node:stream';
import { Aedes, type AedesOptions, type Client } from 'aedes';
import { generate, type IConnackPacket, type IPublishPacket } from 'mqtt-packet';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller } from '../../schemas/roles.js';
import type { ClientInfo, Connection } from './connection.js';
import type { Subscription } from './message.js';
import { type Ack, guardParser, mask, type Parser, type RequestedSubscription, unmask } from './parser-guards.js';
import type { Policy } from './policy.js';

export type IncomingPublish = Pick<
  IPublishPacket,
  'topic' | 'payload' | 'qos' | 'retain' | 'dup' | 'messageId' | 'properties'
>;

/** Handles one connection's packets after its CONNECT has been accepted. */
export interface PacketHandler {
  readonly connection: Pick<Connection, 'readLater'>;
  publish(packet: IncomingPublish): void;
  will(packet: IncomingPublish): void;
  /** Gives false to refuse. `retainHandling` asks for retained messages: 0 always, 1 for a new filter, 2 never. */
  subscribe(subscription: Subscription, retainHandling: number): boolean;
  unsubscribe(filter: string): void;
  /** A SUBACK or UNSUBACK waits for this. Clients tell missed messages from live ones by what precedes such an answer. */
  backlogSent(): Promise<void>;
  /** The filters that the connection's session is subscribed to. */
  filters(): Iterable<string>;
  /** PUBACK or PUBCOMP. */
  acknowledged(messageId: number): void;
  /** PUBREC. */
  received(messageId: number): void;
  /** PUBREL. */
  released(messageId: number): void;
  closed(sessionExpiry: number): void;
}

export interface AcceptedConnect {
  readonly key: string;
  readonly client: ClientInfo;
  readonly stream: Duplex;
  readonly resume: boolean;
  readonly sessionExpiry: number;
  disconnect(reasonCode: number): void;
}

export interface ConnectHandler extends Pick<Policy, 'login'> {
  canResume(key: string): boolean;
  /** A login has succeeded, and will end any connection that has the same key. */
  authenticated(key: string, clientId: string): void;
  accepted(connect: AcceptedConnect): PacketHandler;
  failed(error: Error, clientId?: string): void;
}

/** The parts of a client that Aedes' types leave out. */
interface AedesClient extends Omit<Client, 'conn'> {
  id: string;
  clean: boolean;
  connected: boolean;
  readonly conn: Duplex;
  readonly _parser: Parser;
  /** How many packets of the last read are not done yet. */
  readonly _parsingBatch: number;
  /** Reads from `conn`, and parses what it gets. */
  _nextBatch(): void;
  subscriptions: Record<string, unknown>;
  // The rest are set by this file.
  cleanStart: boolean;
  caller: Caller;
  info?: ClientInfo;
  packets?: PacketHandler;
}

/** The most unacknowledged messages that a client is sent. MQTT 3 has no Receive Maximum to say so itself. */
const LARGEST_WINDOW = 1_000;
/** How long a client has to read its DISCONNECT before the socket is destroyed. */
const LINGER = 2_000;
const asClient = (client: unknown) => client as AedesClient;

export class AdaptedAedes extends Aedes {
  constructor(private readonly handler: ConnectHandler) {
    super({
      ...hooks(handler),
      persistence: sessionCallbacks(),
      maximumPacketSize: LIMITS.packetBytes,
      maxTopicLevels: LIMITS.topicLevels,
      receiveMaximum: LIMITS.openPublishesPerClient,
      // Packets that a client sends without waiting for its CONNACK.
      queueLimit: LIMITS.openPublishesPerClient,
      // Wills that wait for their delay.
      pendingSessionsLimit: LIMITS.storedSessions,
      topicAliasMaximum: 64,
      maxClientsIdLength: 256,
    });
    const events = this as EventEmitter;
    events.on('error', (error) => handler.failed(error));
    events.on('clientError', (client: AedesClient, error) => handler.failed(error, client.info?.clientId));
    events.on('connectionError', (_, error) => handler.failed(error));
    events.on('connackSent', (connack: IConnackPacket, client: AedesClient) => this.#sendConnack(client, connack));
  }

  accept(stream: Duplex, caller: Caller): void {
    const client = asClient(this.handle(stream));
    Object.assign(client, { caller, subscriptions: Object.create(null) });
    guardParser(client._parser);
    readInSlices(stream, client._parser);
    readOnArrival(stream, client);
    stream.once('close', () => client.packets?.closed(client.sessionExpiryInterval));
  }

  /**
   * Aedes writes its CONNACK straight after registering a client, and always denies shared subscriptions in it. So that
   * packet is discarded, and `#sendConnack` writes the true one.
   */
  registerClient(client: AedesClient): void {
    Reflect.get(Aedes.prototype, 'registerClient').call(this, client);
    const { conn } = client;
    const discardAndRestore = () => Boolean(Object.assign(client, { conn }));
    if (!client.closed) Object.assign(client, { conn: { write: discardAndRestore } });
  }

  #sendConnack(client: AedesClient, connack: IConnackPacket): void {
    if (!client.info || client.conn.destroyed) return;
    const resume = !client.cleanStart && this.handler.canResume(client.id);
    delete connack.properties?.sharedSubscriptionAvailable;
    client.conn.write(generate({ ...connack, sessionPresent: resume }, { protocolVersion: client.version }));
    // Aedes tells its persistence of acknowledgements and unsubscriptions only for a session that it takes to be kept.
    client.clean = false;
    client.packets = this.handler.accepted({
      key: client.id,
      client: client.info,
      stream: client.conn,
      resume,
      sessionExpiry: client.sessionExpiryInterval,
      disconnect: (reasonCode) => disconnect(client, reasonCode),
    });
    // Aedes looks in `subscriptions` to tell an UNSUBSCRIBE whether there was such a subscription.
    for (const filter of client.packets.filters()) client.subscriptions[mask(filter)] = {};
    // Aedes marks a client as connected some turns later. Until then it disconnects without a reason code, and lets new
    // packets overtake those that came with the CONNECT.
    client.connected = true;
    (client as unknown as EventEmitter).emit('connected');
  }

  /** This publishes nothing: `authorizePublish` took clients' packets, and the rest are Aedes' cluster messages. */
  override publish(_packet: unknown, client: unknown, done?: () => void): void {
    if (done) asClient(client).packets?.connection.readLater(done);
  }

  override subscribe(_filter: string, _deliver: unknown, done?: () => void): void {
    // Aedes may read the socket again in the callback, and its parser must not be re-entered in the middle of a packet.
    if (done) queueMicrotask(done);
  }

  override unsubscribe(_filter: string, _deliver: unknown, done?: () => void): void {
    done?.();
  }

  /** A gateway that stops has not lost its sensors, so it publishes no wills then. */
  publishWill(client: AedesClient, will: IncomingPublish): void {
    if (!this.closed) client.packets?.will(will);
  }

  scheduleSessionExpiry(): void {}
}

/** Aedes parses all that a socket holds at once, so a client in a tight loop would keep all others waiting. */
function readInSlices(stream: Duplex, parser: Parser): void {
  const read = stream.read.bind(stream);
  let parsedAny = false;
  parser.prependListener('packet', () => (parsedAny = true));
  stream.read = (size) => {
    if (size !== null || stream.readableLength <= LIMITS.bytesPerTurn) return read(size);
    parsedAny = false;
    // Aedes reads on when a slice's packets are done, so after a slice without a whole packet it has to be woken.
    setImmediate(() => parsedAny || stream.emit('readable'));
    return read(LIMITS.bytesPerTurn);
  };
}

/** Hands an idle client's bytes straight to Aedes. A stream would buffer them, and announce them on the next tick. */
function readOnArrival(stream: Duplex, client: AedesClient): void {
  const [push, read] = [stream.push.bind(stream), stream.read.bind(stream)];
  let arrived: Buffer | undefined;
  stream.read = (size) => {
    const bytes = arrived ?? read(size);
    arrived = undefined;
    return bytes;
  };
  stream.push = (bytes: Buffer | null) => {
    const isIdle = client._parsingBatch === 0 && stream.readableLength === 0 && !client.closed;
    if (!isIdle || !bytes || bytes.length > LIMITS.bytesPerTurn) return push(bytes);
    arrived = bytes;
    client._nextBatch();
    if (!arrived) return true;
    arrived = undefined;
    return push(bytes);
  };
}

/** Closing a socket that the client still writes to resets it and loses the DISCONNECT, so it is half-closed first. */
function disconnect({ conn, version }: AedesClient, reasonCode: number): void {
  if (version === 5) conn.write(generate({ cmd: 'disconnect', reasonCode }, { protocolVersion: 5 }));
  conn.end();
  setTimeout(() => conn.destroy(), LINGER).unref();
}

function hooks(handler: ConnectHandler): AedesOptions {
  const refusal = (returnCode: number) => Object.assign(new Error('login refused'), { returnCode });
  return {
    preConnect(client, { clean }, done) {
      asClient(client).cleanStart = clean === true;
      done(null, true);
    },
    authenticate(given, username, password, done) {
      const client = asClient(given);
      void handler.login(username, password?.toString(), client.caller).then((identity) => {
        if (!identity) return done(refusal(username === undefined ? 5 : 4), false);
        const { id: clientId, version, receiveMaximum, maximumPacketSize = Infinity } = client;
        const window = Math.min(receiveMaximum, LARGEST_WINDOW);
        client.info = { identity, clientId, version, window, maximumPacketSize };
        // Each account has client ids of its own: it can neither end another's connection nor inherit its session.
        // The prefix also keeps out the ids `constructor` and `__proto__`, which crash Aedes.
        client.id = `${identity.name}/${clientId}`;
        if (!client.closed) handler.authenticated(client.id, clientId);
        done(null, true);
      });
    },
    authorizePublish(client, packet, done) {
      asClient(client).packets?.publish(packet);
      // At QoS 0 Aedes writes no acknowledgement of its own.
      packet.qos = 0;
      done();
    },
    // A subscription takes effect here. Aedes would apply it only after the packets that follow in the same read.
    authorizeSubscribe(client, requested, done) {
      const { filter, qos, nl, rap, rh = 0, subscriptionIdentifier: identifier } = requested as RequestedSubscription;
      const subscription = { filter, qos, noLocal: nl, retainAsPublished: rap, identifier };
      done(null, asClient(client).packets?.subscribe(subscription, rh) ? requested : null);
    },
  };
}

/** Aedes' persistence interface. Nothing is kept behind it: it is how Aedes reports what a client has answered. */
function sessionCallbacks() {
  const nothing = async () => {};
  const none = () => Readable.from([]);
  return {
    setup: nothing,
    cleanSubscriptions: nothing,
    putWill: nothing,
    delWill: nothing,
    streamWill: none,
    outgoingStream: none,
    createRetainedStreamCombi: none,
    subscriptionsByClient: async () => [],
    addSubscriptions: async ({ packets }: AedesClient) => packets?.backlogSent(),
    async removeSubscriptions({ packets }: AedesClient, filters: string[]) {
      for (const filter of filters) packets?.unsubscribe(unmask(filter));
      await packets?.backlogSent();
    },
    outgoingClearMessageId: async ({ packets }: AedesClient, { messageId, isPubrel }: Ack) =>
      isPubrel ? packets?.released(messageId) : packets?.acknowledged(messageId),
    outgoingUpdate: async ({ packets }: AedesClient, ack: Ack) => packets?.received(ack.messageId),
  };
}

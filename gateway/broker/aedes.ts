// This and screen.ts depend on the insides of Aedes 2.0.0-beta.1. docs/broker.md says why it is pinned, and how to leave it.
// Aedes accepts connections, parses and checks packets, and times keep-alives and wills. Its own fan-out can lose and
// reorder messages, and acknowledges before it stores, so accepted packets are handed on instead.
import type { EventEmitter } from 'node:events';
import { type Duplex, Readable } from 'node:stream';
import { Aedes, type AedesOptions, type Client } from 'aedes';
import { generate, type IConnackPacket, type IPublishPacket } from 'mqtt-packet';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller, Identity } from '../../schemas/roles.js';
import type { Peer } from './link.js';
import type { Subscription } from './message.js';
import { type Ack, type Asked, mask, type Parser, screen, unmask } from './screen.js';

export type Incoming = Pick<
  IPublishPacket,
  'topic' | 'payload' | 'qos' | 'retain' | 'dup' | 'messageId' | 'properties'
>;

/** What becomes of one connection's packets once it has been let in. */
export interface Conversation {
  publish(packet: Incoming): void;
  will(packet: Incoming): void;
  /** Aedes reads no more from the connection until `read` is called. */
  readLater(read: () => void): void;
  /** Gives false if it is refused. `retainHandling` is MQTT 5's: replay 0 always, 1 if it is new, 2 never. */
  subscribe(subscription: Subscription, retainHandling: number): boolean;
  unsubscribe(filter: string): void;
  /** The filters that its session holds. */
  filters(): Iterable<string>;
  /** PUBACK or PUBCOMP. */
  acknowledged(messageId: number): void;
  /** PUBREC. */
  received(messageId: number): void;
  /** PUBREL. */
  released(messageId: number): void;
  closed(sessionExpiry: number): void;
}

export interface Greeting {
  readonly key: string;
  readonly peer: Peer;
  readonly stream: Duplex;
  readonly resume: boolean;
  readonly sessionExpiry: number;
  disconnect(reasonCode: number): void;
}

export interface Reception {
  login(username: string | undefined, password: string | undefined, caller: Caller): Promise<Identity | undefined>;
  canResume(key: string): boolean;
  /** A login has succeeded, and will end any connection that has the same key. */
  arriving(key: string, clientId: string): void;
  greet(greeting: Greeting): Conversation;
  failed(error: Error, clientId?: string): void;
}

/** The parts of a client that Aedes' types leave out. */
interface Guest extends Omit<Client, 'conn'> {
  id: string;
  clean: boolean;
  connected: boolean;
  readonly conn: Duplex;
  readonly _parser: Parser;
  readonly _cleanStart: boolean;
  /** Packets that have been read and are not done yet. */
  readonly _parsingBatch: number;
  _nextBatch(): void;
  subscriptions: Record<string, unknown>;
  // Added here.
  caller: Caller;
  peer?: Peer;
  conversation?: Conversation;
}

/** MQTT 3 has no window of its own. */
const LARGEST_WINDOW = 1_000;
/** How long a dismissed client has to read why. */
const LINGER = 2_000;
const guest = (client: unknown) => client as Guest;

export class AdaptedAedes extends Aedes {
  constructor(private readonly reception: Reception) {
    super({
      ...hooks(reception),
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
    events.on('error', (error) => reception.failed(error));
    events.on('clientError', (client: Guest, error) => reception.failed(error, client.peer?.clientId));
    events.on('connectionError', (_, error) => reception.failed(error));
    events.on('connackSent', (connack: IConnackPacket, client: Guest) => this.#greet(client, connack));
  }

  accept(stream: Duplex, caller: Caller): void {
    const client = guest(this.handle(stream));
    Object.assign(client, { caller, subscriptions: Object.create(null) });
    screen(client._parser);
    readInSlices(client);
    stream.once('close', () => client.conversation?.closed(client.sessionExpiryInterval));
  }

  /**
   * Aedes writes its CONNACK straight after this, and always denies shared subscriptions there. That one packet goes
   * nowhere, and `#greet` writes the true one.
   */
  registerClient(client: Guest): void {
    Reflect.get(Aedes.prototype, 'registerClient').call(this, client);
    const { conn } = client;
    const discardAndRestore = () => Boolean(Object.assign(client, { conn }));
    if (!client.closed) Object.assign(client, { conn: { write: discardAndRestore } });
  }

  #greet(client: Guest, connack: IConnackPacket): void {
    if (!client.peer || client.conn.destroyed) return;
    const resume = !client._cleanStart && this.reception.canResume(client.id);
    delete connack.properties?.sharedSubscriptionAvailable;
    client.conn.write(generate({ ...connack, sessionPresent: resume }, { protocolVersion: client.version }));
    // Aedes tells its persistence of acknowledgements and unsubscriptions only for a session that it takes to be kept.
    client.clean = false;
    client.conversation = this.reception.greet({
      key: client.id,
      peer: client.peer,
      stream: client.conn,
      resume,
      sessionExpiry: client.sessionExpiryInterval,
      disconnect: (reasonCode) => dismiss(client, reasonCode),
    });
    // An UNSUBACK says whether there was such a subscription, going by this.
    for (const filter of client.conversation.filters()) client.subscriptions[mask(filter)] = {};
    // Aedes gets to this some turns later. Until then it gives no reason when it disconnects, and lets new packets
    // overtake those that came with the CONNECT.
    client.connected = true;
    (client as unknown as EventEmitter).emit('connected');
  }

  /** Clients' packets were dealt with in `authorizePublish`. The rest is Aedes' own `$SYS/` talk among a cluster. */
  override publish(_packet: unknown, client: unknown, done?: () => void): void {
    if (done) guest(client).conversation?.readLater(done);
  }

  override subscribe(_filter: string, _deliver: unknown, done?: () => void): void {
    // Aedes may read on when this calls back, which its parser cannot bear in the middle of a packet.
    if (done) queueMicrotask(done);
  }

  override unsubscribe(_filter: string, _deliver: unknown, done?: () => void): void {
    done?.();
  }

  /** A gateway that stops has not lost its sensors, so it publishes no wills then. */
  publishWill(client: Guest, will: Incoming): void {
    if (!this.closed) client.conversation?.will(will);
  }

  scheduleSessionExpiry(): void {}
}

/** Aedes takes all that a socket holds in one go: thousands of packets from a client in a tight loop, while others wait. */
function readInSlices(client: Guest): void {
  const { conn } = client;
  const read = conn.read.bind(conn);
  // It reads on when the packets of a read are done, so after a slice without a whole one it must be told to.
  const nudge = () => client._parsingBatch === 0 && !client.closed && client._nextBatch();
  conn.read = (size) => {
    if (size !== null || conn.readableLength <= LIMITS.bytesPerTurn) return read(size);
    setImmediate(nudge);
    return read(LIMITS.bytesPerTurn);
  };
}

/** Closing a socket that is still being written to resets it, and the reason is lost. So only the sending half ends. */
function dismiss({ conn, version }: Guest, reasonCode: number): void {
  if (version === 5) conn.write(generate({ cmd: 'disconnect', reasonCode }, { protocolVersion: 5 }));
  conn.end();
  setTimeout(() => conn.destroy(), LINGER).unref();
}

function hooks(reception: Reception): AedesOptions {
  const refusal = (returnCode: number) => Object.assign(new Error('login refused'), { returnCode });
  return {
    authenticate(given, username, password, done) {
      const client = guest(given);
      void reception.login(username, password?.toString(), client.caller).then((identity) => {
        if (!identity) return done(refusal(username === undefined ? 5 : 4), false);
        const { id: clientId, version, receiveMaximum, maximumPacketSize = Infinity } = client;
        client.peer = {
          identity,
          clientId,
          version,
          window: Math.min(receiveMaximum, LARGEST_WINDOW),
          maximumPacketSize,
        };
        // Each account has client ids of its own: it can neither end another's connection nor inherit its session.
        // No id is `constructor` or `__proto__` then, either, which crash Aedes.
        client.id = `${identity.name}/${clientId}`;
        if (!client.closed) reception.arriving(client.id, clientId);
        done(null, true);
      });
    },
    authorizePublish(client, packet, done) {
      guest(client).conversation?.publish(packet);
      // At QoS 0 Aedes writes no acknowledgement of its own.
      packet.qos = 0;
      done();
    },
    // It takes effect here and now. Aedes would get to it only after the packets that follow it in the same read.
    authorizeSubscribe(client, asked, done) {
      const { filter, qos, nl, rap, rh = 0, subscriptionIdentifier: identifier } = asked as Asked;
      const subscription = { filter, qos, noLocal: nl, retainAsPublished: rap, identifier };
      done(null, guest(client).conversation?.subscribe(subscription, rh) ? asked : null);
    },
  };
}

/** Aedes' persistence interface. Nothing is kept behind it: it is how Aedes reports what a client has answered. */
function sessionCallbacks() {
  const nothing = async () => {};
  const none = () => Readable.from([]);
  return {
    setup: nothing,
    addSubscriptions: nothing,
    cleanSubscriptions: nothing,
    putWill: nothing,
    delWill: nothing,
    streamWill: none,
    outgoingStream: none,
    createRetainedStreamCombi: none,
    subscriptionsByClient: async () => [],
    async removeSubscriptions({ conversation }: Guest, filters: string[]) {
      for (const filter of filters) conversation?.unsubscribe(unmask(filter));
    },
    outgoingClearMessageId: async ({ conversation }: Guest, { messageId, isPubrel }: Ack) =>
      isPubrel ? conversation?.released(messageId) : conversation?.acknowledged(messageId),
    outgoingUpdate: async ({ conversation }: Guest, ack: Ack) => conversation?.received(ack.messageId),
  };
}

// Everything that depends on the insides of Aedes 2.0.0-beta.1. docs/broker.md says why it is pinned, and how to leave it.
// Aedes accepts connections, parses and checks packets, and times keep-alives and wills. Its own fan-out can lose and
// reorder messages, and acknowledges before it stores, so accepted packets are handed on instead.
import type { EventEmitter } from 'node:events';
import { type Duplex, Readable } from 'node:stream';
import { Aedes, type AedesOptions, type Client } from 'aedes';
import type { IPublishPacket, ISubscription, Packet } from 'mqtt-packet';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller, Identity } from '../../schemas/roles.js';
import type { Peer } from './link.js';
import type { QoS, Subscription } from './message.js';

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
  maySubscribe(filter: string, alsoAsked: number): boolean;
  /** `retainHandling` is MQTT 5's: replay 0 always, 1 if it is new, 2 never. */
  subscribe(subscription: Subscription, retainHandling: number): void;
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
  readonly conn: Duplex;
  readonly _parser: EventEmitter;
  /** Packets that have been read and are not done yet. */
  readonly _parsingBatch: number;
  _nextBatch(): void;
  subscriptions: Record<string, unknown>;
  // Added here.
  caller: Caller;
  peer?: Peer;
  conversation?: Conversation;
  asked: number;
}

type Granted = ISubscription & { readonly subscriptionIdentifier?: number };

/** MQTT 3 has no window of its own. */
const LARGEST_WINDOW = 1_000;
/**
 * Before any hook, Aedes crashes on the filter `__proto__`, moves a filter that is a number to the front, and refuses
 * `$share/`. Those pass it in disguise.
 */
const DISGUISE = '\0';
const unmask = (filter: string) => (filter.startsWith(DISGUISE) ? filter.slice(1) : filter);
const mask = (filter: string) =>
  filter === '__proto__' || /^(\$share\/|\0|\d+$)/.test(filter) ? DISGUISE + filter : filter;
const guest = (client: unknown) => client as Guest;

export class AdaptedAedes extends Aedes {
  constructor(private readonly reception: Reception) {
    super({
      ...hooks(reception),
      persistence: sessionCallbacks(reception),
      maximumPacketSize: LIMITS.packetBytes,
      maxTopicLevels: LIMITS.topicLevels,
      receiveMaximum: LIMITS.openPublishesPerClient,
      // Packets that a client sends without waiting for its CONNACK.
      queueLimit: LIMITS.openPublishesPerClient,
      topicAliasMaximum: 64,
      maxClientsIdLength: 256,
    });
    const events = this as EventEmitter;
    events.on('error', (error) => reception.failed(error));
    events.on('clientError', (client: Guest, error) => reception.failed(error, client.peer?.clientId));
    events.on('connectionError', (_, error) => reception.failed(error));
    events.on('connackSent', ({ sessionPresent }, client: Guest) => this.#greet(client, sessionPresent));
    events.on('subscribe', (granted: Granted[], client: Guest) => {
      client.asked = 0;
      for (const { topic, qos, nl, rap, rh = 0, subscriptionIdentifier: identifier } of granted) {
        const subscription = { filter: unmask(topic), qos, noLocal: nl, retainAsPublished: rap, identifier };
        if (qos <= 2) client.conversation?.subscribe(subscription, rh);
      }
    });
  }

  accept(stream: Duplex, caller: Caller): void {
    const client = guest(this.handle(stream));
    Object.assign(client, { caller, asked: 0, subscriptions: Object.create(null) });
    client._parser.prependListener('packet', (packet: Packet) => {
      if (packet.cmd === 'subscribe') for (const asked of packet.subscriptions) asked.topic = mask(asked.topic);
      if (packet.cmd === 'unsubscribe') packet.unsubscriptions = packet.unsubscriptions.map(mask);
    });
    readInSlices(client);
    stream.once('close', () => client.conversation?.closed(client.sessionExpiryInterval));
  }

  #greet(client: Guest, resume: boolean): void {
    if (!client.peer || client.conn.destroyed) return;
    // Aedes tells its persistence of acknowledgements and unsubscriptions only for a session that it takes to be kept.
    client.clean = false;
    client.conversation = this.reception.greet({
      key: client.id,
      peer: client.peer,
      stream: client.conn,
      resume,
      sessionExpiry: client.sessionExpiryInterval,
      disconnect: (reasonCode) => client.disconnect({ reasonCode }),
    });
    // An UNSUBACK says whether there was such a subscription, going by this.
    for (const filter of client.conversation.filters()) client.subscriptions[mask(filter)] = {};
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
    authorizeSubscribe(given, asked, done) {
      const client = guest(given);
      done(null, client.conversation?.maySubscribe(unmask(asked.topic), client.asked++) ? asked : null);
    },
  };
}

/** Aedes' persistence interface. Nothing is kept behind it: it is how Aedes reports what a client has answered. */
function sessionCallbacks(reception: Reception) {
  const nothing = async () => {};
  const none = () => Readable.from([]);
  type Ack = { readonly messageId: number };
  return {
    setup: nothing,
    addSubscriptions: nothing,
    cleanSubscriptions: nothing,
    incomingDelPacket: nothing,
    putWill: nothing,
    delWill: nothing,
    streamWill: none,
    outgoingStream: none,
    createRetainedStreamCombi: none,
    /** Aedes says "session present" if there is any subscription. It then asks leave to restore this one, in vain. */
    subscriptionsByClient: async ({ id }: Guest) =>
      reception.canResume(id) ? [{ topic: 'present', qos: 0 as QoS }] : [],
    async removeSubscriptions({ conversation }: Guest, filters: string[]) {
      for (const filter of filters) conversation?.unsubscribe(unmask(filter));
    },
    outgoingClearMessageId: async ({ conversation }: Guest, ack: Ack) => conversation?.acknowledged(ack.messageId),
    outgoingUpdate: async ({ conversation }: Guest, ack: Ack) => conversation?.received(ack.messageId),
    incomingGetPacket: async ({ conversation }: Guest, ack: Ack) => conversation?.released(ack.messageId),
  };
}

import { EventEmitter } from 'node:events';
import type { IClientOptions, IPublishPacket, MqttClient } from 'mqtt';
import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import { CongestionWindow } from './congestion-window.js';
import { causeOf, connectClient, type RemoteBroker } from './remote-broker.js';

export type Delivery = { readonly kind: 'taken'; readonly delay: number } | { readonly kind: 'lost' | 'refused' };

export interface OutgoingMessage {
  readonly topic: string;
  readonly payload: string;
  readonly retain: boolean;
  readonly correlationData?: Buffer;
  /** In monotonic time. If the message is still in flight then, the connection is reset so that it never arrives. */
  readonly deadline?: number;
  /** The message is dropped if the broker refuses it. The refusal of any other message ends the connection. */
  readonly expendable?: boolean;
  settle?(outcome: Delivery): void;
}

export interface IncomingMessage {
  readonly topic: string;
  readonly payload: Buffer;
  readonly retain: boolean;
  readonly properties?: IPublishPacket['properties'];
  /** In monotonic time: the earliest moment at which the message can have left the broker. */
  readonly sentAfter: number;
}

interface ConnectionEvents {
  open: [];
  /** A message has been acknowledged, so there may be room to send another. */
  drain: [];
  message: [IncomingMessage];
  refused: [topic: string, cause: string];
}

/** The broker publishes the will after one and a half times this many seconds of silence. */
const KEEP_ALIVE = 20;
/** An idle connection is pinged this often, since only a recent reply proves that an incoming request is recent. */
const PING = 5_000;
const SILENCE = 15_000;
/** Live events may exceed the congestion window by this much, so that a backlog never blocks them. */
const LIVE_BYTES = 4 * 1024;

export function sizeOf({ topic, payload, correlationData }: OutgoingMessage): number {
  return topic.length + payload.length + (correlationData?.length ?? 0);
}

/** One MQTT connection to the remote broker, with flow control and a watchdog. Everything is sent at QoS 1. */
export class Connection extends EventEmitter<ConnectionEvents> {
  /** Resolves with the cause when the connection has ended. */
  readonly ended: Promise<string>;
  isOpen = false;
  readonly #client: MqttClient;
  readonly #abort: () => void;
  readonly #window = new CongestionWindow();
  /** Oldest first. */
  readonly #inFlight = new Map<OutgoingMessage, { readonly sentAt: number; cancel?(): void }>();
  #bytes = 0;
  #capacity: number = LIMITS.uplinkInFlight;
  #pingedAt: number | undefined;
  /** When the newest acknowledged packet was sent. TCP keeps order, so whatever arrives next left the broker later. */
  #provenAt: number;
  #answeredAt: number;
  #delay = 0;
  #cancelWatch = () => {};
  #finish: ((cause: string) => void) | undefined;

  constructor(
    readonly broker: RemoteBroker,
    url: URL,
    options: IClientOptions,
    private readonly clock: Clock,
  ) {
    super();
    this.ended = new Promise((resolve) => {
      this.#finish = resolve;
    });
    this.#provenAt = this.#answeredAt = clock.monotonic();
    const properties = { maximumPacketSize: LIMITS.packetBytes };
    const { client, abort } = connectClient(broker, url, { ...options, keepalive: KEEP_ALIVE, properties });
    [this.#client, this.#abort] = [client, abort];
    client.on('error', (error) => this.end(causeOf(error)));
    client.on('close', () => this.end('the connection was closed'));
    client.on('connect', (connack) => {
      if (!this.#finish) return;
      this.#capacity = Math.min(this.#capacity, connack.properties?.receiveMaximum ?? Infinity);
      this.#answeredAt = clock.monotonic();
      this.isOpen = true;
      this.emit('open');
    });
    client.on('message', (topic, payload, { retain, properties }) => {
      if (this.isOpen) this.emit('message', { topic, payload, retain, properties, sentAfter: this.#provenAt });
    });
    client.on('packetreceive', ({ cmd }) => {
      if (cmd !== 'pingresp' || this.#pingedAt === undefined) return;
      this.#answered(this.#pingedAt);
      this.#pingedAt = undefined;
    });
    this.#watch();
  }

  /** How long a message that is sent now is likely to take. */
  get lag(): number {
    const [oldest] = this.#inFlight.values();
    const since = Math.min(oldest?.sentAt ?? Infinity, this.#pingedAt ?? Infinity);
    return Math.max(this.#delay, this.clock.monotonic() - since);
  }

  hasRoom(live: boolean): boolean {
    const [count, bytes] = live ? [1, LIVE_BYTES] : [0.75, 0];
    return this.isOpen && this.#inFlight.size < this.#capacity * count && this.#bytes < this.#window.bytes + bytes;
  }

  /** Subscribes at QoS 0, so that the broker queues nothing. A refusal is ignored, since the account may still write. */
  subscribe(filters: string[], { retainAsPublished = false } = {}): void {
    this.#client.subscribe(filters, { qos: 0, rap: retainAsPublished }, () => {});
  }

  /** Calls back once the retained messages have come. MQTT does not mark the last, so a round trip is waited for. */
  afterRetained(then: () => void): void {
    this.#client.unsubscribe('mesh/-', () => this.isOpen && then());
  }

  send(message: OutgoingMessage): void {
    const { topic, payload, retain, correlationData, deadline } = message;
    const [sentAt, size] = [this.clock.monotonic(), sizeOf(message)];
    const giveUp = () => this.end('an event was not acknowledged in time');
    const cancel = deadline === undefined ? undefined : this.clock.after(deadline - sentAt, giveUp);
    this.#inFlight.set(message, { sentAt, cancel });
    this.#bytes += size;
    const properties = correlationData && { correlationData };
    this.#client.publish(topic, payload, { qos: 1, retain, properties }, (error) => {
      if (!this.isOpen) return;
      if (error && !message.expendable) return this.end(`${topic} was refused: ${causeOf(error)}`);
      cancel?.();
      this.#answered(sentAt);
      this.#window.note(size, this.#delay, this.#bytes);
      this.#inFlight.delete(message);
      this.#bytes -= size;
      message.settle?.(error ? { kind: 'refused' } : { kind: 'taken', delay: this.#delay });
      if (error) this.emit('refused', topic, causeOf(error));
      this.emit('drain');
    });
  }

  /** Sends DISCONNECT, so that the broker drops the will. */
  close(): void {
    this.#client.end();
  }

  end(cause: string): void {
    const finish = this.#finish;
    if (!finish) return;
    this.#finish = undefined;
    this.isOpen = false;
    this.#cancelWatch();
    this.#abort();
    for (const [message, { cancel }] of this.#inFlight) {
      cancel?.();
      message.settle?.({ kind: 'lost' });
    }
    finish(cause);
  }

  #answered(sentAt: number): void {
    this.#answeredAt = this.clock.monotonic();
    this.#delay = this.#answeredAt - sentAt;
    this.#provenAt = Math.max(this.#provenAt, sentAt);
  }

  #watch(): void {
    this.#cancelWatch = this.clock.after(1_000, () => {
      const now = this.clock.monotonic();
      // A cluster without a quorum can answer pings and still acknowledge nothing.
      if (now - this.#answeredAt >= SILENCE || this.lag >= 4 * SILENCE) return this.end('it does not answer');
      if (this.isOpen && this.#pingedAt === undefined && now - this.#provenAt >= PING) {
        this.#pingedAt = now;
        this.#client.sendPing();
      }
      this.#watch();
    });
  }
}

import { EventEmitter } from 'node:events';
import type { IClientOptions, IPublishPacket } from 'mqtt';
import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import { type Centre, causeOf, dial, type Line } from './dial.js';
import { Window } from './window.js';

export type Outcome = { readonly kind: 'taken'; readonly delay: number } | { readonly kind: 'lost' | 'refused' };

export interface Outgoing {
  readonly topic: string;
  readonly payload: string;
  readonly retain: boolean;
  readonly correlationData?: Buffer;
  /** In monotonic time. If it is still on its way then, the connection is cut so that it never arrives. */
  readonly deadline?: number;
  /** It may go missing where the broker refuses it. Any other refusal ends the connection. */
  readonly expendable?: boolean;
  settle?(outcome: Outcome): void;
}

export interface Incoming {
  readonly topic: string;
  readonly payload: Buffer;
  readonly retain: boolean;
  readonly properties?: IPublishPacket['properties'];
  /** In monotonic time. It left the broker no earlier. */
  readonly since: number;
}

interface LinkEvents {
  open: [];
  /** There may be room for more. */
  room: [];
  message: [Incoming];
  refused: [topic: string, cause: string];
}

/** The broker publishes the will after one and a half times this many seconds of silence. */
const KEEP_ALIVE = 20;
/** An idle link is asked this often, since only a recent answer proves that a command is recent. */
const PING = 5_000;
const SILENCE = 15_000;
/** Beyond the window, so that a backlog never fills the room that live events need. */
const LIVE_BYTES = 4 * 1024;

export function sizeOf({ topic, payload, correlationData }: Outgoing): number {
  return topic.length + payload.length + (correlationData?.length ?? 0);
}

/** One connection to the centre, from dialling to its end. Everything goes at QoS 1. */
export class Link extends EventEmitter<LinkEvents> {
  /** Gives the cause. */
  readonly ended: Promise<string>;
  isOpen = false;
  readonly #line: Line;
  readonly #window = new Window();
  /** Oldest first. */
  readonly #inFlight = new Map<Outgoing, { readonly sentAt: number; cancel?(): void }>();
  #bytes = 0;
  #capacity: number = LIMITS.uplinkInFlight;
  #pingedAt: number | undefined;
  /** When the newest question that has been answered was sent. TCP keeps order, so what comes next is no older. */
  #provenAt: number;
  #answeredAt: number;
  #delay = 0;
  #cancelWatch = () => {};
  #finish: ((cause: string) => void) | undefined;

  constructor(
    centre: Centre,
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
    this.#line = dial(centre, url, { ...options, keepalive: KEEP_ALIVE, properties });
    const { client } = this.#line;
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
      if (this.isOpen) this.emit('message', { topic, payload, retain, properties, since: this.#provenAt });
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

  /** At QoS 0, so that the broker queues nothing. An account that may not read still gets to write. */
  subscribe(filters: string[], { retainAsPublished = false } = {}): void {
    this.#line.client.subscribe(filters, { qos: 0, rap: retainAsPublished }, () => {});
  }

  /** MQTT does not mark the last retained message. It has come when the broker answers a later request. */
  afterRetained(then: () => void): void {
    this.#line.client.unsubscribe('mesh/-', () => this.isOpen && then());
  }

  send(message: Outgoing): void {
    const { topic, payload, retain, correlationData, deadline } = message;
    const [sentAt, size] = [this.clock.monotonic(), sizeOf(message)];
    const giveUp = () => this.end('an event was not acknowledged in time');
    const cancel = deadline === undefined ? undefined : this.clock.after(deadline - sentAt, giveUp);
    this.#inFlight.set(message, { sentAt, cancel });
    this.#bytes += size;
    const properties = correlationData && { correlationData };
    this.#line.client.publish(topic, payload, { qos: 1, retain, properties }, (error) => {
      if (!this.isOpen) return;
      if (error && !message.expendable) return this.end(`${topic} was refused: ${causeOf(error)}`);
      cancel?.();
      this.#answered(sentAt);
      this.#window.note(size, this.#delay, this.#bytes);
      this.#inFlight.delete(message);
      this.#bytes -= size;
      message.settle?.(error ? { kind: 'refused' } : { kind: 'taken', delay: this.#delay });
      if (error) this.emit('refused', topic, causeOf(error));
      this.emit('room');
    });
  }

  /** Says goodbye, so that the broker drops the will. */
  close(): void {
    this.#line.client.end();
  }

  end(cause: string): void {
    const finish = this.#finish;
    if (!finish) return;
    this.#finish = undefined;
    this.isOpen = false;
    this.#cancelWatch();
    this.#line.cut();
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
        this.#line.client.sendPing();
      }
      this.#watch();
    });
  }
}

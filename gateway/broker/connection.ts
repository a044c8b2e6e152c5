import type { Duplex } from 'node:stream';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import { type Ack, encodeAcks } from './encode.js';

/** What a client said of itself when it connected. */
export interface ClientInfo {
  readonly identity: Identity;
  readonly clientId: string;
  readonly version: number;
  /** How many unacknowledged messages the client may be sent. */
  readonly window: number;
  readonly maximumPacketSize: number;
}

/** Gives a reserved acknowledgement its reason code, and so lets it leave. With null it is never sent. */
export type SettleAck = (reason: number | null) => void;

/** Queued and retained messages wait while this many bytes are unsent. */
const HIGH_WATER_MARK = 64 * 1024;
/** Larger socket writes save no time, and with many subscribers they take much memory. */
const LARGEST_WRITE = 32 * 1024;
/** MQTT has this many packet ids. A client with more publishes open is not waiting for its acknowledgements. */
const MESSAGE_IDS = 65_535;

/** The sending half of one connection. It never makes a publisher wait for a subscriber. */
export class Connection {
  /** Called after each write has left, when `hasRoom` may be true again. */
  onRoom = () => {};
  #chunks: Buffer[] = [];
  #bytes = 0;
  #acks: { readonly type: number; readonly id: number; reason?: number | null }[] = [];
  #reads: (() => void)[] = [];
  #readsHeld = false;
  #hasSubscribed = false;

  constructor(
    readonly client: ClientInfo,
    private readonly stream: Duplex,
    private readonly events: { needsFlush(connection: Connection): void; tooSlow(connection: Connection): void },
  ) {}

  get hasRoom(): boolean {
    return this.#bytes + this.stream.writableLength < HIGH_WATER_MARK && !this.stream.destroyed;
  }

  get openAcks(): number {
    return this.#acks.length;
  }

  send(packet: Buffer): void {
    if (this.stream.destroyed) return;
    if (this.#chunks.push(packet) === 1) this.events.needsFlush(this);
    this.#bytes += packet.length;
  }

  /** Writes without waiting for the end of the turn, so that a long queue need not pause at the high-water mark. */
  flushIfLarge(): void {
    if (this.#bytes >= LARGEST_WRITE) this.#write();
  }

  /** Writes without waiting for the end of the turn, unless retained messages would then overtake their SUBACK. */
  flushEarly(): void {
    if (!this.#hasSubscribed) this.#write();
  }

  noteSubscribe(): void {
    this.#hasSubscribed = true;
    this.events.needsFlush(this);
  }

  /** Acknowledgements leave in the order of their publishes, whichever is settled first. */
  reserveAck(type: number, id: number): SettleAck {
    if (this.#acks.length >= MESSAGE_IDS) return () => {};
    const ack = { type, id, reason: undefined as number | null | undefined };
    this.#acks.push(ack);
    return (reason) => {
      ack.reason = reason;
      this.events.needsFlush(this);
    };
  }

  /** Calls `read`, which lets Aedes read on, in the next turn, so that one busy client cannot starve the rest. */
  readLater(read: () => void): void {
    if (this.#reads.push(read) === 1) this.events.needsFlush(this);
  }

  /** Stops reading from the client until `relief` settles, which slows it down through TCP. */
  holdReads(relief: () => Promise<unknown>): void {
    if (this.#readsHeld) return;
    this.#readsHeld = true;
    void relief().then(() => {
      this.#readsHeld = false;
      this.events.needsFlush(this);
    });
  }

  /** Sends all that a turn of the event loop has produced in one write. */
  flush(): void {
    this.#hasSubscribed = false;
    this.#releaseAcks();
    this.#write();
    if (this.#readsHeld) return;
    for (const read of this.#reads.splice(0)) read();
  }

  close(): void {
    this.stream.destroy();
  }

  #write(): void {
    const chunks = this.#chunks;
    if (chunks.length === 0) return;
    this.#chunks = [];
    this.#bytes = 0;
    if (!this.stream.writable) return;
    this.stream.write(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks), () => this.onRoom());
    if (this.stream.writableLength > LIMITS.unsentBytesPerClient) this.events.tooSlow(this);
  }

  #releaseAcks(): void {
    const waiting = this.#acks.findIndex(({ reason }) => reason === undefined);
    const due: Ack[] = [];
    for (const { type, id, reason } of this.#acks.splice(0, waiting < 0 ? Infinity : waiting)) {
      if (typeof reason === 'number') due.push({ type, id, reason: this.client.version === 5 ? reason : 0 });
    }
    if (due.length > 0) this.#chunks.push(encodeAcks(due));
  }
}

import type { Duplex } from 'node:stream';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import { type Ack, encodeAcks } from './encode.js';

/** What a client said of itself when it connected. */
export interface Peer {
  readonly identity: Identity;
  readonly clientId: string;
  readonly version: number;
  /** How many unacknowledged messages it may be sent. */
  readonly window: number;
  readonly maximumPacketSize: number;
}

/** Settles one publish's acknowledgement. Null withholds it. */
export type Settle = (reason: number | null) => void;

/** A replay pauses at this many unsent bytes. */
const COMFORTABLE = 64 * 1024;
/** More than this saves no time, and with many subscribers it takes much memory. */
const LARGEST_WRITE = 32 * 1024;
/** No client can have more ids in use than this. One that goes on regardless is not waiting for its acks. */
const MESSAGE_IDS = 65_535;

/** The sending half of one connection. It never makes a publisher wait for a subscriber. */
export class Link {
  /** Called when there is room for more again. */
  onRoom = () => {};
  #chunks: Buffer[] = [];
  #bytes = 0;
  #acks: { readonly type: number; readonly id: number; reason?: number | null }[] = [];
  #reads: (() => void)[] = [];
  #readsHeld = false;

  constructor(
    readonly peer: Peer,
    private readonly stream: Duplex,
    private readonly events: { needsFlush(link: Link): void; tooSlow(link: Link): void },
  ) {}

  get hasRoom(): boolean {
    return this.#bytes + this.stream.writableLength < COMFORTABLE && !this.stream.destroyed;
  }

  get openAcks(): number {
    return this.#acks.length;
  }

  send(packet: Buffer): void {
    if (this.stream.destroyed) return;
    if (this.#chunks.push(packet) === 1) this.events.needsFlush(this);
    this.#bytes += packet.length;
  }

  /** Writes now, if much has gathered. Whatever is paced by `hasRoom` then gets more room within the same turn. */
  spill(): void {
    if (this.#bytes >= LARGEST_WRITE) this.#write();
  }

  /** Acknowledgements leave in the order of their publishes, whichever is settled first. */
  owe(type: number, id: number): Settle {
    if (this.#acks.length >= MESSAGE_IDS) return () => {};
    const ack = { type, id, reason: undefined as number | null | undefined };
    this.#acks.push(ack);
    return (reason) => {
      ack.reason = reason;
      this.events.needsFlush(this);
    };
  }

  /** Aedes reads on once `read` is called. That waits for the next turn, so one busy client cannot starve the rest. */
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

  /** One write for all that a turn of the event loop has produced. */
  flush(): void {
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
      if (typeof reason === 'number') due.push({ type, id, reason: this.peer.version === 5 ? reason : 0 });
    }
    if (due.length > 0) this.#chunks.push(encodeAcks(due));
  }
}

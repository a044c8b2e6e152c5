// Finds out what an open port speaks and hands its bytes to that family. It never stops looking, since the device
// behind a UART or a TCP bridge can be swapped while the port stays open.
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Port, SerialProtocol, SerialSession } from '../driver.js';
import { isLineEnd, lineEnd } from './lines.js';

export interface Speaker {
  readonly family: string;
  readonly serial: SerialProtocol;
}

export interface Hints {
  /** The user has said what the port speaks. */
  readonly told?: string;
  /** What it spoke last time. */
  readonly expected?: string;
}

/** How long loose text waits for a frame that would show it to be debug output. Held motion must still be live. */
const GRACE = 3_000;
/** On a port that had such frames last time, it is more likely that they are still to come. */
const LONG_GRACE = 8_000;
/** A frame's bytes come without a pause. */
export const QUIET = 250;
const PROBE_PAUSE = { first: 2_000, longest: 60_000 };
const NOTHING = Buffer.alloc(0);

export class Detector {
  readonly #speakers: readonly Speaker[];
  #current: { readonly speaker: Speaker; readonly session: SerialSession } | undefined;
  #isRecognised = false;
  /** The message that is arriving, and how much of it the current family has been given. */
  #window: Buffer = NOTHING;
  #given = 0;
  #isInOwnFrame = false;
  #held: { speaker: Speaker; pieces: { bytes: Buffer; at: number }[]; size: number; cancel(): void } | undefined;
  #cancelProbe = () => {};
  #cancelDoubt = () => {};

  constructor(
    private readonly port: Port,
    speakers: readonly Speaker[],
    private readonly hints: Hints,
    private readonly clock: Clock,
    private readonly recognised: (family: string) => void,
  ) {
    // A frame may hold another family's line, so families with frames are asked first.
    this.#speakers = speakers
      .filter(({ family }) => family === (hints.told ?? family))
      .sort((a, b) => Number(!a.serial.unfinished) - Number(!b.serial.unfinished));
    if (hints.told && this.#speakers[0]) this.#turnTo(this.#speakers[0]);
    this.#probe();
  }

  /** Whether the port has sent a sound message of any family. */
  get makesSense(): boolean {
    return this.#isRecognised || this.#held !== undefined;
  }

  /** Takes a line at a time, so that the outcome does not depend on where reads are cut. */
  read(bytes: Buffer): void {
    this.#cancelDoubt();
    for (let from = 0; from < bytes.length; ) {
      let end = lineEnd(bytes, from);
      while (isLineEnd(bytes[end])) end++;
      this.#take(bytes.subarray(from, end));
      from = end;
    }
    if (this.#window.length > this.#given) this.#cancelDoubt = this.clock.after(QUIET, () => this.#doubtFrame());
  }

  close(): void {
    this.#cancelDoubt();
    this.#release();
    this.#cancelProbe();
    this.#current?.session.close?.();
  }

  /** A device that was running before the port opened may have nothing to say until it is asked. */
  #probe(pause = PROBE_PAUSE.first): void {
    this.#cancelProbe();
    for (const { serial } of this.#speakers) if (serial.probe) this.port.write(serial.probe);
    this.#cancelProbe = this.clock.after(pause, () => this.#probe(Math.min(2 * pause, PROBE_PAUSE.longest)));
  }

  /** Noise can look like the start of a frame. If the line then goes quiet, a message after it must not wait. */
  #doubtFrame(): void {
    if (this.#speakers.some(({ serial }) => serial.recognises(this.#window))) this.#take(NOTHING, false);
  }

  #take(piece: Buffer, mayBeFramed = true): void {
    const window = this.#window.length > 0 ? Buffer.concat([this.#window, piece]) : piece;
    const [framer, unfinished] = mayBeFramed ? this.#unfinished(window) : [undefined, 0];
    // A line inside a radio's frame is that radio's, even if the frame turns out damaged.
    const speaker = this.#speakerOf(window, framer ?? (this.#isInOwnFrame ? this.#current?.speaker : undefined));
    if (speaker?.serial.loose && !this.#current && speaker.family !== this.hints.expected) this.#hold(speaker);
    else if (speaker) this.#recognise(speaker);

    const unread = window.subarray(this.#given);
    const isOver = window.length > LIMITS.serialLineBytes || (!framer && (speaker || isLineEnd(window.at(-1))));
    const isOwnFrame = framer !== undefined && framer === this.#current?.speaker;
    this.#isInOwnFrame = isOwnFrame;
    this.#window = isOwnFrame ? window.subarray(-unfinished) : isOver ? NOTHING : window;
    // Bytes wait while they may be the start of another family's frame.
    if (!isOver && !isOwnFrame && (framer || !this.#current)) return;
    this.#given = this.#window.length;
    this.#give(unread);
  }

  #unfinished(window: Buffer): [Speaker | undefined, number] {
    for (const speaker of this.#speakers) {
      const count = speaker.serial.unfinished?.(window);
      if (count) return [speaker, count];
    }
    return [undefined, 0];
  }

  #speakerOf(window: Buffer, only: Speaker | undefined): Speaker | undefined {
    const isSettled = this.#isRecognised && only === this.#current?.speaker;
    if (only) return isSettled || only.serial.recognises(window) ? only : undefined;
    const strict = this.#speakers.find(({ serial }) => !serial.loose && serial.recognises(window));
    // Whatever else a family's port prints is debug text.
    if (strict || this.makesSense) return strict;
    return this.#speakers.find(({ serial }) => serial.loose && serial.recognises(window));
  }

  #recognise(speaker: Speaker): void {
    if (this.#isRecognised && speaker === this.#current?.speaker) return;
    this.#isRecognised = true;
    this.#cancelProbe();
    this.#held?.cancel();
    this.#held = undefined;
    if (speaker !== this.#current?.speaker) this.#turnTo(speaker);
    this.recognised(speaker.family);
  }

  #turnTo(speaker: Speaker): void {
    this.#current?.session.close?.();
    this.#current = { speaker, session: speaker.serial.open(this.port) };
    this.#given = 0;
  }

  #give(bytes: Buffer): void {
    const held = this.#held;
    if (!held) return void this.#current?.session.read(bytes);
    held.pieces.push({ bytes: Buffer.from(bytes), at: this.clock.monotonic() });
    held.size += bytes.length;
    if (held.size > LIMITS.serialQueueBytes) this.#release();
  }

  #hold(speaker: Speaker): void {
    const cancel = this.clock.after(this.hints.expected ? LONG_GRACE : GRACE, () => this.#release());
    this.#held = { speaker, pieces: [], size: 0, cancel };
    this.#probe();
  }

  #release(): void {
    if (!this.#held) return;
    const { speaker, pieces } = this.#held;
    this.#recognise(speaker);
    // One moment for all: with a fresh one each, rounding could date a line before the one that it followed.
    const now = this.clock.monotonic();
    for (const { bytes, at } of pieces) this.#current?.session.read(bytes, now - at);
  }
}

// Finds out what an open port speaks and hands its bytes to that family. It never stops looking, since the device
// behind a UART or a TCP bridge can be swapped while the port stays open.
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Port, SerialProtocol, SerialSession } from '../driver.js';
import { isLineEnd, lineEnd, linesIn } from './lines.js';

export interface Candidate {
  readonly family: string;
  readonly serial: SerialProtocol;
}

export interface Hints {
  /** The protocol that the user has set for the port. */
  readonly configured?: string;
  /** The protocol that the port was last found to speak. */
  readonly previous?: string;
}

/**
 * Free text is held back this long, in case a frame follows and shows it to be debug output. The wait is short enough
 * for a detection among it to count as live.
 */
const GRACE = 3_000;
/** The longer wait for a port that spoke another protocol last time, since its frames are likely still to come. */
const LONG_GRACE = 8_000;
/** A frame's bytes come without a pause, so a silence this long means that the frame will not be finished. */
export const FRAME_GAP = 250;
const PROBE_PAUSE = { first: 2_000, longest: 60_000 };
const NOTHING = Buffer.alloc(0);

const isText = (line: string) => /[ -~]{3}/.test(line);

export class ProtocolDetector {
  readonly #candidates: readonly Candidate[];
  #current: { readonly candidate: Candidate; readonly session: SerialSession } | undefined;
  #isRecognised = false;
  /** The bytes of the message that is arriving. `#given` counts those that the current family has been given. */
  #window: Buffer = NOTHING;
  #given = 0;
  #isInOwnFrame = false;
  #held: { candidate: Candidate; pieces: { bytes: Buffer; at: number }[]; size: number; cancel(): void } | undefined;
  #cancelProbe = () => {};
  #cancelAbandoning = () => {};

  constructor(
    private readonly port: Port,
    candidates: readonly Candidate[],
    private readonly hints: Hints,
    private readonly clock: Clock,
    private readonly recognised: (family: string) => void,
    /** Is given each line of text that comes before any family is recognised. */
    private readonly unrecognised: (line: string) => void,
  ) {
    // A frame may hold another family's line, so families with frames are asked first.
    this.#candidates = candidates
      .filter(({ family }) => family === (hints.configured ?? family))
      .sort((a, b) => Number(!a.serial.unfinished) - Number(!b.serial.unfinished));
    if (hints.configured && this.#candidates[0]) this.#switchTo(this.#candidates[0]);
    this.#probe();
  }

  /** Whether the port has sent a sound message of any family. */
  get hasSentValidMessage(): boolean {
    return this.#isRecognised || this.#held !== undefined;
  }

  /** Takes a line at a time, so that the outcome does not depend on where reads are cut. */
  read(bytes: Buffer): void {
    this.#cancelAbandoning();
    for (let from = 0; from < bytes.length; ) {
      let end = lineEnd(bytes, from);
      while (isLineEnd(bytes[end])) end++;
      this.#take(bytes.subarray(from, end));
      from = end;
    }
    if (this.#window.length > this.#given)
      this.#cancelAbandoning = this.clock.after(FRAME_GAP, () => this.#abandonFrame());
  }

  close(): void {
    this.#cancelAbandoning();
    this.#release();
    this.#cancelProbe();
    this.#current?.session.close?.();
  }

  /** A device that was running before the port opened may have nothing to say until it is asked. */
  #probe(pause = PROBE_PAUSE.first): void {
    this.#cancelProbe();
    for (const { serial } of this.#candidates) if (serial.probe) this.port.write(serial.probe);
    this.#cancelProbe = this.clock.after(pause, () => this.#probe(Math.min(2 * pause, PROBE_PAUSE.longest)));
  }

  /** Noise can look like the start of a frame. Once the port is silent, a whole message behind that noise is read. */
  #abandonFrame(): void {
    if (this.#candidates.some(({ serial }) => serial.recognises(this.#window))) this.#take(NOTHING, false);
  }

  #take(piece: Buffer, mayBeFramed = true): void {
    const window = this.#window.length > 0 ? Buffer.concat([this.#window, piece]) : piece;
    const [framer, unfinished] = mayBeFramed ? this.#unfinished(window) : [undefined, 0];
    // A line inside a radio's frame is that radio's, even if the frame turns out damaged.
    const candidate = this.#candidateFor(window, framer ?? (this.#isInOwnFrame ? this.#current?.candidate : undefined));
    if (candidate?.serial.loose && !this.#current && candidate.family !== this.hints.previous) this.#hold(candidate);
    else if (candidate) this.#recognise(candidate);

    const unread = window.subarray(this.#given);
    const isOver = window.length > LIMITS.serialLineBytes || (!framer && (candidate || isLineEnd(window.at(-1))));
    const isOwnFrame = framer !== undefined && framer === this.#current?.candidate;
    this.#isInOwnFrame = isOwnFrame;
    this.#window = isOwnFrame ? window.subarray(-unfinished) : isOver ? NOTHING : window;
    // Bytes wait while they may be the start of another family's frame.
    if (!isOver && !isOwnFrame && (framer || !this.#current)) return;
    this.#given = this.#window.length;
    this.#give(unread);
  }

  #unfinished(window: Buffer): [Candidate | undefined, number] {
    for (const candidate of this.#candidates) {
      const count = candidate.serial.unfinished?.(window);
      if (count) return [candidate, count];
    }
    return [undefined, 0];
  }

  #candidateFor(window: Buffer, only: Candidate | undefined): Candidate | undefined {
    const isSettled = this.#isRecognised && only === this.#current?.candidate;
    if (only) return isSettled || only.serial.recognises(window) ? only : undefined;
    const strict = this.#candidates.find(({ serial }) => !serial.loose && serial.recognises(window));
    // Once a port has spoken a strict protocol, its other lines are debug text and not a sketch's readings.
    if (strict || this.hasSentValidMessage) return strict;
    return this.#candidates.find(({ serial }) => serial.loose && serial.recognises(window));
  }

  #recognise(candidate: Candidate): void {
    if (this.#isRecognised && candidate === this.#current?.candidate) return;
    this.#isRecognised = true;
    this.#cancelProbe();
    this.#held?.cancel();
    this.#held = undefined;
    if (candidate !== this.#current?.candidate) this.#switchTo(candidate);
    this.recognised(candidate.family);
  }

  #switchTo(candidate: Candidate): void {
    this.#current?.session.close?.();
    this.#current = { candidate, session: candidate.serial.open(this.port) };
    this.#given = 0;
  }

  #give(bytes: Buffer): void {
    const held = this.#held;
    if (!held && !this.#current) return linesIn(bytes).filter(isText).forEach(this.unrecognised);
    if (!held) return void this.#current?.session.read(bytes);
    held.pieces.push({ bytes: Buffer.from(bytes), at: this.clock.monotonic() });
    held.size += bytes.length;
    if (held.size > LIMITS.serialQueueBytes) this.#release();
  }

  #hold(candidate: Candidate): void {
    const cancel = this.clock.after(this.hints.previous ? LONG_GRACE : GRACE, () => this.#release());
    this.#held = { candidate, pieces: [], size: 0, cancel };
    this.#probe();
  }

  #release(): void {
    if (!this.#held) return;
    const { candidate, pieces } = this.#held;
    this.#recognise(candidate);
    // The clock is read once, since otherwise rounding could date a line before the one that it followed.
    const now = this.clock.monotonic();
    for (const { bytes, at } of pieces) this.#current?.session.read(bytes, now - at);
  }
}

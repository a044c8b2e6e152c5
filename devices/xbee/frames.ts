// XBee API frames: 7E, a 16-bit length, the frame's type and data, and a checksum. Mode 2 escapes four bytes.

const START = 0x7e;
const ESCAPE = 0x7d;
const FLIP = 0x20;
/** No radio's frame is longer. */
const LONGEST = 512;

const isSpecial = (byte: number) => byte === START || byte === ESCAPE || byte === 0x11 || byte === 0x13;
/** The types that a radio sends. */
const isType = (byte: number) => byte >= 0x80 && byte <= 0xaf;

export interface Frame {
  /** The bytes from the frame's type up to, but without, its checksum. */
  readonly body: Buffer;
  /** Whether the frame is in mode 2. Undefined if it holds none of the four bytes that mode 2 escapes. */
  readonly escaped: boolean | undefined;
  /** The frame was cut short, or its checksum is wrong. */
  readonly damaged: boolean;
}

/**
 * A frame's mode shows in the first special byte after its start: mode 2 has it escaped. Digi's addresses all begin
 * 00 13, so that byte comes before any data that could mislead, and no setting is needed.
 */
function frameAt(bytes: Buffer, start: number): (Frame & { end: number }) | 'unfinished' | undefined {
  let [at, count, length, sum] = [start + 1, 0, 0, 0];
  let escaped: boolean | undefined;
  let body: Buffer | undefined;
  for (; count < length + 3; count++) {
    let byte = bytes[at++];
    if (byte === undefined) return 'unfinished';
    if (escaped !== false && isSpecial(byte)) {
      const next = bytes[at];
      if (byte === ESCAPE && next === undefined) return 'unfinished';
      const isEscape = byte === ESCAPE && isSpecial((next ?? 0) ^ FLIP);
      escaped ??= isEscape;
      if (isEscape) byte = (bytes[at++] ?? 0) ^ FLIP;
      else if (escaped && (byte === START || byte === ESCAPE)) break;
    }
    if (count < 2) length = count === 0 ? byte << 8 : length + byte;
    if (length > LONGEST || (count === 2 && (length === 0 || !isType(byte)))) return undefined;
    if (count < 2) continue;
    body ??= Buffer.allocUnsafe(length);
    if (count < length + 2) body[count - 2] = byte;
    sum += byte;
  }
  const damaged = count < length + 3 || (sum & 0xff) !== 0xff;
  return body && { body: damaged ? body.subarray(0, count - 2) : body, escaped, damaged, end: at };
}

/**
 * Gives the frames in `bytes`, and the index at which an unfinished one starts. A false start must not swallow what
 * follows it, so the search goes on inside a damaged frame, and with `searchUnfinished` inside an unfinished one too.
 */
export function scan(bytes: Buffer, searchUnfinished = false): { frames: Frame[]; rest: number } {
  const frames: Frame[] = [];
  let rest = bytes.length;
  for (let at = bytes.indexOf(START); at >= 0; ) {
    const frame = frameAt(bytes, at);
    if (frame === 'unfinished') {
      rest = Math.min(rest, at);
      if (!searchUnfinished) break;
    }
    const isSound = typeof frame === 'object' && !frame.damaged;
    if (isSound && rest < at) frames.push({ body: bytes.subarray(rest + 3, at), escaped: undefined, damaged: true });
    if (isSound) rest = bytes.length;
    if (typeof frame === 'object' && rest === bytes.length) frames.push(frame);
    at = bytes.indexOf(START, isSound ? frame.end : at + 1);
  }
  return { frames, rest };
}

/** Makes frames of bytes that come cut anywhere. Less than one frame is ever buffered. */
export class Frames {
  #pending = Buffer.alloc(0);

  get isWaiting(): boolean {
    return this.#pending.length > 0;
  }

  read(bytes: Buffer, searchUnfinished = false): Frame[] {
    const all = this.isWaiting ? Buffer.concat([this.#pending, bytes]) : bytes;
    const { frames, rest } = scan(all, searchUnfinished);
    this.#pending = Buffer.from(all.subarray(rest));
    return frames;
  }

  /**
   * Called when the port has gone silent. An unfinished frame with a whole one inside it is then known to be cut short.
   */
  giveUp(): Frame[] {
    return this.read(Buffer.alloc(0), true);
  }
}

export function encodeFrame(body: Buffer, escaped: boolean): Buffer {
  const checksum = 0xff - (body.reduce((sum, byte) => sum + byte, 0) & 0xff);
  const bytes = [body.length >> 8, body.length & 0xff, ...body, checksum];
  return Buffer.from([START, ...bytes.flatMap((byte) => (escaped && isSpecial(byte) ? [ESCAPE, byte ^ FLIP] : byte))]);
}

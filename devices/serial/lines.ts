import { LIMITS } from '../../schemas/limits.js';

const [LF, CR] = [0x0a, 0x0d];
const NOTHING = Buffer.alloc(0);

/** ASCII's SUB, which the XBee driver puts into a stream where a damaged frame has left bytes missing. */
export const LOST = '\x1a';

export const isLineEnd = (byte: number | undefined) => byte === LF || byte === CR;

/** Gives the index of the next CR or LF, or the length if there is none. */
export function lineEnd(bytes: Buffer, from: number): number {
  let at = from;
  while (at < bytes.length && !isLineEnd(bytes[at])) at++;
  return at;
}

/** Makes lines of bytes that come cut anywhere. CR, LF or both end a line; empty lines are skipped. */
export class Lines {
  #start: Buffer = NOTHING;
  #isTooLong = false;

  /** A line over `limit` bytes is dropped whole, since its end alone could pass for a message. */
  constructor(
    private readonly limit: number = LIMITS.serialLineBytes,
    private readonly dropped?: () => void,
  ) {}

  /** Gives the lines that these bytes complete, without their ends. */
  read(bytes: Buffer): string[] {
    const lines: string[] = [];
    for (let from = 0; from < bytes.length; ) {
      const end = lineEnd(bytes, from);
      this.#isTooLong ||= this.#start.length + end - from > this.limit;
      const isWhole = end < bytes.length;
      if (this.#isTooLong) this.#start = NOTHING;
      else if (!isWhole || this.#start.length > 0)
        this.#start = Buffer.concat([this.#start, bytes.subarray(from, end)]);
      if (!isWhole) break;

      if (this.#isTooLong) this.dropped?.();
      else if (this.#start.length > 0) lines.push(this.#start.toString());
      else if (end > from) lines.push(bytes.toString('utf8', from, end));
      [this.#start, this.#isTooLong, from] = [NOTHING, false, end + 1];
    }
    return lines;
  }
}

/** The whole lines in `bytes`. */
export const linesIn = (bytes: Buffer): string[] => new Lines().read(bytes);

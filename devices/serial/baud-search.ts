// At the wrong speed a port gives bytes that are neither text nor frames, so another speed is tried.

/** The speeds that are tried, the commonest first. */
const SPEEDS = [115_200, 9_600, 57_600, 38_400, 19_200];
/** A board's reset is one burst of noise, even at the right speed. Noise that goes on for longer is not that. */
const LONGEST_BURST = 2_000;
const SHORTEST_TEXT_LINE = /[ -~]{6}[\r\n]/;
const NOT_TEXT = /[^ -~\t\r\n]/;

export class BaudSearch {
  #noisySince: number | undefined;
  #tail = '';

  constructor(public baud = 115_200) {}

  /** Says whether the speed is wrong, given bytes that no family recognised. */
  isWrong(bytes: Buffer, now: number): boolean {
    const text = bytes.toString('latin1');
    // At a low speed a line comes a few bytes at a time.
    this.#tail = this.#tail.slice(-6) + text;
    if (SHORTEST_TEXT_LINE.test(this.#tail)) this.#noisySince = undefined;
    else if (NOT_TEXT.test(text)) {
      this.#noisySince ??= now;
      return now - this.#noisySince >= LONGEST_BURST;
    }
    return false;
  }

  next(): number {
    this.#noisySince = undefined;
    this.baud = SPEEDS[(SPEEDS.indexOf(this.baud) + 1) % SPEEDS.length] ?? this.baud;
    return this.baud;
  }
}

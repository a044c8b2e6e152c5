/** A clock that moves only when it is told to. */
export class FakeClock {
  #monotonic = 0;
  #offset;
  #timers = new Set();

  constructor(date = '2026-03-01T08:00:00Z') {
    this.#offset = new Date(date).getTime();
  }

  wall = () => this.#offset + this.#monotonic;
  monotonic = () => this.#monotonic;

  after(milliseconds, call) {
    const timer = { due: this.#monotonic + Math.max(0, Math.ceil(milliseconds)), call };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Seconds until the next timer fires. */
  get untilNext() {
    return (Math.min(...[...this.#timers].map(({ due }) => due)) - this.#monotonic) / 1000;
  }

  /** Lets time pass, firing each timer at its moment. */
  advance(seconds) {
    const end = this.#monotonic + Math.round(seconds * 1000);
    for (;;) {
      let next;
      for (const timer of this.#timers) if (timer.due <= end && (!next || timer.due < next.due)) next = timer;
      if (!next) break;
      this.#timers.delete(next);
      this.#monotonic = next.due;
      next.call();
    }
    this.#monotonic = end;
  }

  /** Changes the date while no time passes. */
  step(seconds) {
    this.#offset += seconds * 1000;
  }
}

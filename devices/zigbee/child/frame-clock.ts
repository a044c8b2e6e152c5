import { systemTime } from '../rpc.js';

const TICK = 500;
/** A report that is older than this triggers nothing. */
const STALL = 5_000;
/** Milliseconds after a stall in which the frames that piled up in the port are read. */
const BACKLOG = 1_000;

/** Zigbee frames carry no time. Those that are read just after this process has stalled may be as old as the stall. */
export class FrameClock {
  #lastTick = systemTime();
  #backlogUntil = 0;

  constructor() {
    setInterval(() => this.#tick(), TICK).unref();
  }

  /** The system time at which a frame that is read now was heard, or null if that is unknown. */
  heardAt(): number | null {
    const now = this.#tick();
    return now < this.#backlogUntil ? null : now;
  }

  #tick(): number {
    const now = systemTime();
    if (now - this.#lastTick > STALL) this.#backlogUntil = now + BACKLOG;
    this.#lastTick = now;
    return now;
  }
}

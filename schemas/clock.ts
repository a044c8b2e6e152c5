/** Time is handed to whatever needs it, so that a test can step it and skip through it. */
export interface Clock {
  /** The date, in milliseconds. It may be wrong, and may jump. */
  wall(): number;
  /** Milliseconds since some moment in this run. It never jumps. */
  monotonic(): number;
  /** Calls `call` after a delay, and gives a function that cancels the call. */
  after(milliseconds: number, call: () => void): () => void;
}

// The global `performance` is a getter, which a reading would call four times.
import { performance } from 'node:perf_hooks';
import type { Clock } from '../../schemas/clock.js';

const LONGEST_TIMEOUT = 2 ** 31 - 1;

export function systemClock(): Clock {
  return {
    wall: () => Date.now(),
    monotonic: () => performance.now(),
    after(milliseconds, call) {
      let timer: NodeJS.Timeout;
      // Node fires a longer timeout at once, so a long wait is made of several.
      const wait = (left: number) => {
        const more = left - LONGEST_TIMEOUT;
        timer = more > 0 ? setTimeout(wait, LONGEST_TIMEOUT, more) : setTimeout(call, Math.max(0, Math.ceil(left)));
      };
      wait(milliseconds);
      return () => clearTimeout(timer);
    },
  };
}

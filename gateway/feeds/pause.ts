import type { Clock } from '../../schemas/clock.js';

/** Waits, unless `signal` ends it early. */
export function pause(clock: Clock, milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    const end = () => {
      cancel();
      signal.removeEventListener('abort', end);
      resolve();
    };
    const cancel = clock.after(milliseconds, end);
    signal.addEventListener('abort', end);
  });
}

/** At least a second, doubling up to `longest`, and spread so that a fleet does not come back all at once. */
export function backOff(failures: number, longest: number): number {
  return Math.min(longest, 1_000 * 2 ** (failures - 1)) * (1 + Math.random() / 2);
}

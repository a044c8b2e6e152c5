// Keeps background threads from delaying motion events. Only Linux gives each thread a priority of its own.
import { readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';

function threads(): string[] {
  try {
    return readdirSync('/proc/self/task');
  } catch {
    return [];
  }
}

/** The threads that `start` makes get the lowest priority, from their first moment. */
export function inBackground<T>(start: () => T): T {
  const before = new Set(threads());
  const started = start();
  for (const thread of threads().filter((each) => !before.has(each))) {
    try {
      setPriority(Number(thread), constants.priority.PRIORITY_LOW);
    } catch {
      // A sandbox may forbid a change of priority, which only delays motion events a little.
    }
  }
  return started;
}

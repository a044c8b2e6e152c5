// V8's defaults suit a busy server, and a gateway is nearly always quiet. Only a process that is one gateway calls these.
import { setFlagsFromString } from 'node:v8';
import type { Store } from '../store/store.js';

/** So many commits running, each of so many rows, show a load that a larger nursery makes cheaper. */
const BUSY = { commits: 10, rows: 100 };

const version = () => Number.parseInt(process.versions.v8, 10);

/** Loading the code, and then any trickle of work, would grow the nursery to 32 MB or more. V8 shrinks it by itself. */
export function letNurseryGrow(may: boolean): void {
  // A flag that V8 does not know prints an error, so a version that has not been tried is left alone.
  if (version() <= 13) setFlagsFromString(`--semi-space-growth-factor=${may ? 2 : 1}`);
}

/** It is said at each commit, since the start of any thread puts V8's default back. */
export function growNurseryWhenBusy(store: Store): void {
  letNurseryGrow(false);
  let running = 0;
  store.on('committed', (rows) => {
    running = rows >= BUSY.rows ? running + 1 : 0;
    letNurseryGrow(running >= BUSY.commits);
  });
}

/**
 * A site's readings are too few for V8 to think their path worth compiling, which delays motion. Much less than this
 * would keep the compiler busy with all else. Call it after the start, whose code runs once. From version 12 on, V8 has
 * a middle tier in place of this flag.
 */
export function compileSooner(): void {
  if (version() < 12) setFlagsFromString('--interrupt-budget=15000');
}

/** Gives back what the start took, the nursery included. Only the inspector's collection is thorough enough for that. */
export async function collectStartingGarbage(): Promise<void> {
  if (!process.features.inspector) return;
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  session.disconnect();
}

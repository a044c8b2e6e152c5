// Tunes V8 for a process that is nearly always quiet. The flags are process-wide, so only `motegate run` sets them.
import { setFlagsFromString } from 'node:v8';
import type { Store } from '../store/store.js';

/** The gateway counts as busy after this many commits in a row, each of at least this many rows. */
const BUSY = { commits: 10, rows: 100 };

const version = () => Number.parseInt(process.versions.v8, 10);

/** Left alone, even a light load grows V8's young heap to 32 MB or more. V8 shrinks it again by itself. */
function letYoungHeapGrow(may: boolean): void {
  // A flag that V8 does not know prints an error, so a version that has not been tried is left alone.
  if (version() <= 13) setFlagsFromString(`--semi-space-growth-factor=${may ? 2 : 1}`);
}

/** Starting a worker resets the V8 flag for the young heap's growth, so it is set again after every commit. */
export function growYoungHeapWhenBusy(store: Store): void {
  letYoungHeapGrow(false);
  let running = 0;
  store.on('committed', (rows) => {
    running = rows >= BUSY.rows ? running + 1 : 0;
    letYoungHeapGrow(running >= BUSY.commits);
  });
}

/** Call it before start-up, and `compileSooner` after it. */
export function tuneForStartUp(): void {
  letYoungHeapGrow(false);
  if (version() > 13) return;
  // While nodes are loaded or made, their states survive. V8 would conclude that all later ones will, and put each
  // reading's straight into the old heap, which takes a third more memory at 10,000 nodes.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Most of start-up's code runs only once, and optimising it leaves 5 MB behind.
  setFlagsFromString('--no-turbofan');
}

/** Has V8 optimise again, and after fewer calls, since a site's few readings would leave the path of a motion event slow. */
export function compileSooner(): void {
  if (version() > 13) return;
  setFlagsFromString('--turbofan');
  // That path runs on cold caches, where each call between two functions is dear.
  setFlagsFromString('--max-inlined-bytecode-size=1000');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=4000 --max-inlined-bytecode-size-absolute=10000');
  if (version() < 12) setFlagsFromString('--interrupt-budget=5000');
  else setFlagsFromString('--invocation-count-for-maglev=50 --invocation-count-for-turbofan=300');
}

/** Frees the memory that start-up used. Only the inspector's garbage collection also shrinks the young heap. */
export async function collectStartingGarbage(): Promise<void> {
  if (!process.features.inspector) return;
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  session.disconnect();
}

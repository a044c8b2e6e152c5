import type { Store } from '../store/store.js';
import type { Timekeeper } from './timekeeper.js';

/** A machine without a battery clock starts at the date when it stopped, and has learnt the true one by this long after. */
const SETTLED_AFTER = 600_000;

/** Adds the time for which the gateway was down to the history of its `status`, so that reports count it as unknown. */
export function recordDowntime(id: string, time: Timekeeper, store: Pick<Store, 'append' | 'lastSeq'>): void {
  const started = time.steady();
  let [downSince, isRecorded] = [time.lastRunEndedAt ?? Infinity, false];
  // These rows do not go through the journal, whose newest date must be that of a device's reading.
  const record = (status: string, at: number) =>
    store.append([store.lastSeq + 1, Math.round(at), 'gateway', id, 'status', 'status', null, status]);

  function review(): void {
    const { wall, steady } = time.now();
    if (time.status === 'behind' || (isRecorded && steady - started > SETTLED_AFTER)) return;
    const upSince = wall - (steady - started);
    isRecorded = true;
    if (upSince <= downSince) return;
    record('offline', downSince);
    record('online', upSince);
    downSince = upSince;
  }
  time.on('stepped', review);
  review();
}

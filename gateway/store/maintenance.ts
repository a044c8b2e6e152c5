import type { Clock } from '../../schemas/clock.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import type { Journal } from './commit/journal.js';
import type { Loss } from './history/retention.js';
import type { Store } from './store.js';

interface Parts {
  readonly store: Store;
  readonly journal: Journal;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
  steady(): number;
}

/** A check of the size is due after this many new rows, as well as by time. */
const ROWS_BETWEEN_CHECKS = 1_000;
const LOSS_SHOWN_FOR = 86_400_000;
const PRUNED_EARLY: Readonly<Record<Loss['share'], string>> = {
  readings: 'The oldest readings and events are pruned before --keep',
  rollups: 'The oldest roll-ups are pruned',
  keptEvents: 'The oldest alarm events are pruned',
};

/** Indexes and prunes history, and reports how the disk is doing. Gives a function that stops it. */
export function maintainStore({ store, journal, problems, metrics, clock, steady }: Parts, keepMs: number): () => void {
  let [rowsSinceCheck, busy, stopped] = [0, false, false];
  let cancel = () => {};

  async function prune(): Promise<void> {
    if (busy || stopped) return;
    [busy, rowsSinceCheck] = [true, 0];
    cancel();
    // Pruning fails only when the disk does, and the next commit reports that.
    const pruned = await store.writer.call('maintain', steady(), journal.sentSeq).catch(() => undefined);
    busy = false;
    if (stopped) return;
    if (pruned) metrics.storeBytes.set(pruned.bytes);
    if (pruned?.unsent)
      reportLoss(pruned.unsent, 'history_pruned', 'were pruned before they were sent. Raise --max-disk or --keep.');
    for (const loss of pruned?.losses ?? []) reportEarlyPruning(loss);
    if (pruned?.more || rowsSinceCheck >= ROWS_BETWEEN_CHECKS) return prune();
    cancel = clock.after(Math.min(60_000, keepMs / 10), () => void prune());
  }

  function reportLoss(rows: number, code: string, what: string): void {
    metrics.rowsLost.inc({ cause: code }, rows);
    problems.raise(code, `Some readings or events ${what}`, { lasts: LOSS_SHOWN_FOR });
  }

  function reportEarlyPruning({ share, nodes = [] }: Loss): void {
    problems.raise(
      'history_shortened',
      `${PRUNED_EARLY[share]}, since their share of the disk is full. Raise --max-disk to keep more.`,
      {
        subject: share,
        lasts: LOSS_SHOWN_FOR,
      },
    );
    for (const node of nodes) {
      const reason = `The node ${node} takes far more than its part of the disk, so its oldest readings go first. Let it report less often.`;
      problems.raise('node_fills_disk', reason, { subject: node, lasts: LOSS_SHOWN_FOR });
    }
  }

  store.on('committed', (rows, milliseconds) => {
    metrics.commitSeconds.observe(milliseconds / 1000);
    rowsSinceCheck += rows;
    if (rowsSinceCheck >= ROWS_BETWEEN_CHECKS) void prune();
  });
  store.on('dropped', () => reportLoss(1, 'history_dropped', 'were never stored, since the disk failed for too long.'));
  store.on('health', (failure) => {
    metrics.storeHealthy.set(failure ? 0 : 1);
    if (!failure) return problems.clear('storage');
    problems.raise(
      'storage',
      `Nothing can be stored: ${failure}. Motion still flows. Free some space, or check the disk.`,
    );
  });
  metrics.storeHealthy.set(1);
  void prune();

  return () => {
    stopped = true;
    cancel();
  };
}

import { textIn } from '../core/thing.js';
import type { Owner } from '../owner/owner.js';
import type { Setters } from '../owner/setters.js';
import type { Metrics } from './metrics.js';
import type { Problems } from './problems.js';
import type { Timekeeper } from './timekeeper.js';

/** Counts what the owner does. */
export function countThings(owner: Owner, setters: Setters, problems: Problems, metrics: Metrics): void {
  let readings = 0;
  owner.on('reading', () => readings++);
  owner.on('event', (_, event) => metrics.events.inc({ event }));
  setters.on('result', (_, { status }) => metrics.results.inc({ status }));
  metrics.onScrape(() => {
    metrics.readings.inc(readings);
    readings = 0;
    metrics.problems.set(problems.count);
    const statuses = [...owner.things.nodes.values()].map((node) => textIn(node, 'status'));
    for (const status of ['online', 'overdue', 'offline']) {
      metrics.nodes.set({ status }, statuses.filter((each) => each === status).length);
    }
  });
}

/** Keeps the gateway's `clock` up to date. */
export function showClock(time: Timekeeper, owner: Owner, problems: Problems): void {
  const show = (behind: boolean) => {
    owner.show('clock', behind ? 'behind' : 'ok');
    if (!behind) return problems.clear('clock');
    problems.raise(
      'clock',
      'The clock is earlier than the newest stored reading. Set it, and readings since are re-dated.',
    );
  };
  time.on('clock', show);
  show(time.isBehind);
}

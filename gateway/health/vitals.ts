import { nodesOf } from '../core/node/state.js';
import { textIn } from '../core/thing.js';
import type { GatewayState } from '../owner/gateway-state.js';
import type { Owner } from '../owner/owner.js';
import type { Metrics } from './metrics.js';
import type { Problems } from './problems.js';
import type { Timekeeper } from './timekeeper.js';

/** Keeps the metrics of readings, events, results, nodes and problems. */
export function countThings(owner: Owner, problems: Problems, metrics: Metrics): void {
  let readings = 0;
  owner.subscribe((change) => {
    if (change.type === 'reading' && change.property in change.thing.profile.properties) readings++;
    else if (change.type === 'event') metrics.events.inc({ event: change.name });
    else if (change.type === 'result') metrics.results.inc({ status: change.result.status });
  });
  metrics.onScrape(() => {
    metrics.readings.inc(readings);
    readings = 0;
    metrics.problems.set(problems.count);
    const statuses = [...nodesOf(owner.things).values()].map((node) => textIn(node, 'status'));
    for (const status of ['online', 'overdue', 'offline']) {
      metrics.nodes.set({ status }, statuses.filter((each) => each === status).length);
    }
  });
}

/** Keeps the gateway's `clock` up to date. */
export function showClock(time: Timekeeper, gateway: GatewayState, problems: Problems): void {
  const show = (behind: boolean) => {
    gateway.show('clock', behind ? 'behind' : 'ok');
    if (!behind) return problems.clear('clock');
    problems.raise(
      'clock',
      'The clock is earlier than the newest stored reading. Set it, and readings since are re-dated.',
    );
  };
  time.on('clock', show);
  show(time.isBehind);
}

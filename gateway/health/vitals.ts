import { SEVERITIES } from '../../schemas/alarms.js';
import { activeAlarmsOf } from '../core/node/alarms/review.js';
import { nodesOf } from '../core/node/state.js';
import { textIn } from '../core/thing.js';
import type { GatewayState } from '../owner/gateway-state.js';
import type { Owner } from '../owner/owner.js';
import type { Metrics } from './metrics.js';
import type { Problems } from './problems.js';
import type { ClockStatus, Timekeeper } from './timekeeper.js';

/** Keeps the metrics of readings, events, results, nodes, alarms and problems. */
export function countThings(owner: Owner, problems: Problems, metrics: Metrics): void {
  // These are handed to prom-client at a scrape, since its counters take too long to be on the way to a lamp.
  let readings = 0;
  const [events, results] = [new Map<string, number>(), new Map<string, number>()];
  const count = (counts: Map<string, number>, key: string) => counts.set(key, (counts.get(key) ?? 0) + 1);
  owner.on(['reading'], ({ thing, property }) => property in thing.profile.properties && readings++);
  owner.on(['event'], ({ name }) => count(events, name));
  owner.on(['result'], ({ result }) => count(results, result.status));
  metrics.onScrape(() => {
    metrics.readings.inc(readings);
    readings = 0;
    for (const [event, times] of events) metrics.events.inc({ event }, times);
    for (const [status, times] of results) metrics.results.inc({ status }, times);
    for (const counts of [events, results]) counts.clear();
    metrics.problems.set(problems.count);
    const statuses = [...nodesOf(owner.things).values()].map((node) => textIn(node, 'status'));
    for (const status of ['online', 'overdue', 'offline']) {
      metrics.nodes.set({ status }, statuses.filter((each) => each === status).length);
    }
    for (const severity of SEVERITIES)
      for (const acknowledged of ['false', 'true']) metrics.alarms.set({ severity, acknowledged }, 0);
    for (const { severity, acknowledged } of [...nodesOf(owner.things).values()].flatMap(activeAlarmsOf))
      metrics.alarms.inc({ severity, acknowledged: String(acknowledged !== null) });
  });
}

const DOUBTS = {
  behind: 'The clock is earlier than the newest stored reading. Set it, and readings since are re-dated.',
  ahead:
    'The date has jumped more than a week ahead. If it is wrong, set it, and readings since are re-dated. If it is right, this clears within an hour.',
};

/** Keeps the gateway's `clock` up to date. */
export function showClock(time: Timekeeper, gateway: GatewayState, problems: Problems): void {
  const show = (status: ClockStatus) => {
    gateway.show('clock', status);
    if (status === 'ok') problems.clear('clock');
    else problems.raise('clock', DOUBTS[status]);
  };
  time.on('clock', show);
  show(time.status);
}

import { type Context, Hono } from 'hono';
import type { Incident, IncidentPage } from '../../schemas/alarms.js';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import { activeAlarmsOf } from '../core/node/alarms/review.js';
import { nodesOf } from '../core/node/state.js';
import { type Site, textIn } from '../core/thing.js';
import { zonesWithin } from '../core/zone/nesting.js';
import type { History } from '../store/history/history.js';
import type { IncidentQuery } from '../store/incidents/log.js';
import type { Store } from '../store/store.js';
import { toCsv } from '../system/csv.js';
import type { Env } from './context.js';
import { badParameter, noteIgnored, readNumber, readRange, wantsCsv } from './query.js';

const USUAL_INCIDENTS = 1_000;
const COLUMNS = [
  ...(['id', 'node', 'name', 'zone', 'alarm', 'severity', 'began', 'ended', 'withdrawn'] as const),
  ...(['peak', 'limit', 'unit'] as const),
];

export function incidentRoutes(things: Site, history: History, store: Pick<Store, 'lastSeq'>, clock: Clock): Hono<Env> {
  return new Hono<Env>().get('/incidents', async (c) => {
    const asCsv = wantsCsv(c);
    const ignored = noteIgnored(c, ['from', 'to', 'node', 'zone', 'limit', 'cursor', 'format']);
    const nodes = nodesOf(things);
    // An active alarm's peak is in its node's state, which is read at the same moment as the journal's length.
    const active = [...nodes.values()].flatMap((node) =>
      activeAlarmsOf(node).map((alarm) => [`${node.id}/${alarm.alarm}`, alarm] as const),
    );
    const query = { ...readQuery(c, things, clock.wall()), active: new Map(active), lastSeq: store.lastSeq };
    const { incidents: found, next } = await history.query('incidents', query);
    const incidents = found.map(({ id, node: nodeId, ...rest }) => {
      const node = nodes.get(nodeId);
      return { id, node: nodeId, name: (node && textIn(node, 'name')) ?? nodeId, ...rest };
    });
    if (!asCsv) return c.json({ incidents, next, ignored } satisfies IncidentPage);
    if (next) c.header('x-next-cursor', next);
    return c.body(csvOf(incidents), 200, { 'content-type': 'text/csv; charset=utf-8' });
  });
}

function readQuery(c: Context, things: Site, now: number): Omit<IncidentQuery, 'active' | 'lastSeq'> {
  const { cursor, node, zone } = c.req.query();
  if (cursor && !/^\d{1,15}$/.test(cursor)) throw badParameter('cursor', 'the "next" of the page before');
  const { from, to } = readRange(c, now);
  const limit = readNumber(c, 'limit', 1, LIMITS.incidentsPerPage) ?? USUAL_INCIDENTS;
  return {
    from,
    to,
    limit,
    afterSeq: Number(cursor || 0),
    node: node || undefined,
    zones: zone ? zonesWithin(things, zone) : undefined,
  };
}

function csvOf(incidents: readonly Incident[]): string {
  const rows = incidents.map((incident) => {
    const { by, at, note } = incident.acknowledged ?? {};
    return [...COLUMNS.map((column) => incident[column]), by, at, note];
  });
  // Without a byte order mark, Excel reads UTF-8 as the local code page.
  return `\ufeff${toCsv([[...COLUMNS, 'acknowledged_by', 'acknowledged_at', 'note'], ...rows])}`;
}

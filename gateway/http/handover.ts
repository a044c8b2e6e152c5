import { setImmediate as nextTurn } from 'node:timers/promises';
import { Hono } from 'hono';
import { PROBE_EVENTS } from '../../schemas/attention.js';
import { byPlace, HANDOVER_COLUMNS, handedNodes } from '../../schemas/handover.js';
import type { Site } from '../core/thing.js';
import { isoDate, snapshotOf } from '../owner/payloads.js';
import type { History } from '../store/history/history.js';
import { toCsv } from '../system/csv.js';
import type { Env } from './context.js';
import { wantsCsv } from './query.js';

const NODES_AT_A_TIME = 100;

/** Yields now and then, so that a large site's report does not delay motion events. */
async function mapSlowly<T, R>(items: Iterable<T>, change: (item: T) => R): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) if (results.push(change(item)) % NODES_AT_A_TIME === 0) await nextTurn();
  return results;
}

export function handoverRoutes(things: Site, history: History): Hono<Env> {
  return new Hono<Env>().get('/handover', async (c) => {
    const asCsv = wantsCsv(c);
    const rejected = await history.query('latestEvents', PROBE_EVENTS);
    const site = {
      gateway: snapshotOf(things.gateway),
      zones: [...things.all('zone').values()].map(snapshotOf),
      nodes: await mapSlowly([...things.all('node').values()], snapshotOf),
      rejections: rejected.map(({ thing, at, event }) => ({ ...event, source: thing, at: isoDate(at) })),
    };
    const rows = (await mapSlowly(handedNodes(site), ({ row }) => row)).sort(byPlace('en'));
    if (!asCsv) return c.json(rows);
    // Without a byte order mark, Excel reads UTF-8 as the local code page.
    const text = `\ufeff${toCsv([HANDOVER_COLUMNS, ...rows.map((row) => HANDOVER_COLUMNS.map((column) => row[column]))])}`;
    return c.body(text, 200, { 'content-type': 'text/csv; charset=utf-8' });
  });
}

import { Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import { thingTopic } from '../../schemas/topics.js';
import type { Site } from '../core/thing.js';
import { zonesWithin } from '../core/zone/nesting.js';
import { parseEventId } from '../store/commit/journal.js';
import type { History } from '../store/history/history.js';
import type { EventEntry } from '../store/rows.js';
import { toCsv } from '../system/csv.js';
import type { Env } from './context.js';
import { CONTENT_TYPES } from './history.js';
import { badParameter, noteIgnored, readNumber, readRange, wantsCsv } from './query.js';

const EVENTS = { usual: 1_000, most: 10_000 };

export function eventRoutes(things: Site, history: History, clock: Clock): Hono<Env> {
  const { kinds } = things;
  return new Hono<Env>().get('/events', async (c) => {
    const { after: afterId, event: name, in: within, from: start, ...filters } = c.req.query();
    const after = afterId ? parseEventId(afterId) : undefined;
    if (afterId && !after) throw badParameter('after', "an event's id");
    const kind = kinds.findLast((each) => filters[each]);
    const thing = kind === undefined ? undefined : { kind, id: String(filters[kind]) };
    const limit = readNumber(c, 'limit', 1, EVENTS.most) ?? EVENTS.usual;
    const [asCsv, oldestFirst] = [wantsCsv(c), Boolean(after || start)];
    const ignored = noteIgnored(c, ['after', 'event', 'in', 'from', 'to', 'limit', 'format', ...kinds]);
    const zones = within ? zonesWithin(things, within) : undefined;
    const query = { after, thing, name: name || undefined, zones, oldestFirst, limit, ...readRange(c, clock.wall()) };
    const found = await history.query('events', query);
    const next = oldestFirst && found.length === limit ? (found.at(-1)?.event.id ?? null) : null;
    if (asCsv) {
      if (next) c.header('x-next-cursor', next);
      return c.body(csvOf(found), 200, CONTENT_TYPES.csv);
    }
    const events = found.map(({ at, kind, thing: id, name, event }) => ({
      ...event,
      at: new Date(at).toISOString(),
      source: id,
      event: name,
      topic: `${thingTopic(things.gateway.id, { kind, id })}/event/${name}`,
    }));
    return c.json({ events, next, ignored });
  });
}

function csvOf(entries: readonly EventEntry[]): string {
  const rows = entries.map(({ at, kind, thing, zone, name, event: { id, ...fields } }) => {
    return [new Date(at).toISOString(), id, kind, thing, zone, name, JSON.stringify(fields)];
  });
  return toCsv([['at', 'id', 'kind', 'source', 'zone', 'event', 'fields'], ...rows]);
}

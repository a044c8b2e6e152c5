import { type Context, Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import { STATS } from '../../schemas/payloads.js';
import { own } from '../../schemas/properties.js';
import { isGateway, type Ref, thingTopic } from '../../schemas/topics.js';
import { UserError } from '../../schemas/user-error.js';
import { propertyOf, type Site } from '../core/thing.js';
import { parseEventId } from '../store/commit/journal.js';
import type { History } from '../store/history/history.js';
import type { HistoryQuery } from '../store/history/points.js';
import { type Env, Refusal } from './context.js';
import { badParameter, readDuration, readNumber, readTime, readTimeZone, wantsCsv } from './query.js';
import { refIn, routeOf, unknownThing } from './things.js';

const USUAL_POINTS = 10_000;
const EVENTS = { usual: 1_000, most: 10_000 };

export function historyRoutes(things: Site, history: History, clock: Clock): Hono<Env> {
  /** A removed node keeps its history, and so does a property that a replacement lacks. */
  async function requireProperty(ref: Ref, name: string): Promise<void> {
    const thing = things.get(ref);
    // A well-known reading may be yet to come.
    if (thing && (propertyOf(thing, name) || own(thing.schema.readings ?? {}, name))) return;
    const recorded = await history.query('recorded', ref);
    if (recorded.includes(name)) return;
    if (!thing && recorded.length === 0) throw unknownThing(ref);
    const hint = recorded.length > 0 ? ` It has history of ${recorded.join(', ')}.` : '';
    throw new Refusal(404, 'unknown_property', `This ${ref.kind} has no property "${name}".${hint}`);
  }

  const routes = new Hono<Env>();
  for (const kind of things.kinds) {
    routes.get(`${routeOf(kind)}/history/:property`, async (c) => {
      const thing = refIn(c, kind, things);
      await requireProperty(thing, c.req.param('property') ?? '');
      const format = wantsCsv(c) ? 'csv' : 'json';
      const { body, next } = await history
        .query('history', readQuery(c, thing, clock.wall()), format)
        .catch((error) => {
          throw error instanceof UserError ? new Refusal(400, 'bad_value', error.message) : error;
        });
      if (format === 'json') return c.body(body, 200, { 'content-type': 'application/json' });
      if (next) c.header('x-next-cursor', next);
      return c.body(body, 200, { 'content-type': 'text/csv; charset=utf-8' });
    });
  }

  routes.get('/events', async (c) => {
    const { after: afterId, event: name, ...filters } = c.req.query();
    const after = afterId ? parseEventId(afterId) : undefined;
    if (afterId && !after) throw badParameter('after', "an event's id");
    const kind = things.kinds.findLast((each) => !isGateway({ kind: each }) && filters[each]);
    const thing = kind === undefined ? undefined : { kind, id: String(filters[kind]) };
    const limit = readNumber(c, 'limit', 1, EVENTS.most) ?? EVENTS.usual;
    const found = await history.query('events', { after, thing, name: name || undefined, limit });
    const events = found.map(({ at, kind, thing: id, name, event }) => ({
      ...event,
      at: new Date(at).toISOString(),
      source: id,
      event: name,
      topic: `${thingTopic(things.gateway.id, { kind, id })}/event/${name}`,
    }));
    return c.json({ events, next: after && events.length === limit ? (events.at(-1)?.id ?? null) : null });
  });
  return routes;
}

function readQuery(c: Context, thing: Ref, now: number): HistoryQuery {
  const cursor = c.req.query('cursor');
  const [, at, seq = 0] = /^(-?\d{1,15})_(\d{1,15})$/.exec(cursor ?? '') ?? [];
  if (cursor && at === undefined) throw badParameter('cursor', 'the "next" of the page before');
  const from = readTime(c, 'from', now) ?? -Number.MAX_SAFE_INTEGER;
  const to = readTime(c, 'to', now) ?? Number.MAX_SAFE_INTEGER;
  if (from > to) throw badParameter('from', 'no later than to');
  const [step, stat] = [readDuration(c, 'step'), STATS.find((name) => name === c.req.query('stat'))];
  if (c.req.query('stat') && !stat) throw badParameter('stat', 'mean, min, max or share');
  if (stat && !step) throw badParameter('step', 'given with stat, such as step=1h');
  return {
    thing,
    property: c.req.param('property') ?? '',
    from: Math.max(from, at === undefined ? from : Number(at)),
    afterSeq: Number(seq),
    to,
    step,
    stat,
    timeZone: readTimeZone(c, 'tz'),
    now,
    limit: readNumber(c, 'limit', 1, LIMITS.historyPoints) ?? USUAL_POINTS,
  };
}

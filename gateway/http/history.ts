import { type Context, Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import { STATS, type Stat } from '../../schemas/payloads.js';
import { own } from '../../schemas/properties.js';
import type { Ref } from '../../schemas/topics.js';
import { UserError } from '../../schemas/user-error.js';
import { membersOf } from '../core/node/state.js';
import { propertyOf, type Site } from '../core/thing.js';
import type { History } from '../store/history/history.js';
import type { HistoryQuery } from '../store/history/points.js';
import type { WantedSeries } from '../store/history/series-page.js';
import { type Env, Refusal } from './context.js';
import { badParameter, noteIgnored, readDuration, readNumber, readRange, readTimeZone, wantsCsv } from './query.js';
import { refIn, routeOf, unknownThing } from './things.js';

const USUAL_POINTS = 10_000;
const SHARED_PARAMETERS = ['from', 'to', 'step', 'stat', 'tz', 'format'];
const SERIES_FORM = `up to ${LIMITS.historySeries} paths with commas between them, such as node/hall/temperature:max,zone/ground/motion:share. After the colon comes mean, min, max, share or bands`;

export const CONTENT_TYPES = {
  json: { 'content-type': 'application/json' },
  csv: { 'content-type': 'text/csv; charset=utf-8' },
};

/** The reader thread finds some mistakes of a request, such as a share of a number. */
export function refuseUserError(error: unknown): never {
  throw error instanceof UserError ? new Refusal(400, 'bad_value', error.message) : error;
}

/** Gives the ids of the nodes that a property's values come from. */
export function sensorsOf(things: Site, { kind, id }: Ref, property: string): string[] {
  if (kind !== 'zone') return kind === 'node' ? [id] : [];
  return membersOf(things, id)
    .filter(({ profile }) => own(profile.properties, property))
    .filter(({ profile }) => property !== 'temperature' || profile.settings.ambient?.value !== false)
    .map((node) => node.id);
}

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
      const query = readQuery(c, thing, things, clock.wall());
      const { body, next } = await history.query('history', query, format).catch(refuseUserError);
      if (next && format === 'csv') c.header('x-next-cursor', next);
      return c.body(body, 200, CONTENT_TYPES[format]);
    });
  }

  routes.get('/history', async (c) => {
    const [now, format] = [clock.wall(), wantsCsv(c) ? 'csv' : 'json'] as const;
    const ignored = noteIgnored(c, ['series', ...SHARED_PARAMETERS]);
    const timeZone = readTimeZone(c, 'tz');
    const query = { ...readRange(c, now, timeZone), step: readDuration(c, 'step'), timeZone, now, ignored };
    const labels = (c.req.queries('series') ?? []).flatMap((list) => list.split(',')).map((label) => label.trim());
    if (labels.length === 0 || labels.length > LIMITS.historySeries) throw badParameter('series', SERIES_FORM);
    const series = labels.map((label) => readSeries(label, things, readStat(c), query.step));
    for (const { thing, property } of series) await requireProperty(thing, property);
    const body = await history.query('series', { ...query, series }, format).catch(refuseUserError);
    return c.body(body, 200, CONTENT_TYPES[format]);
  });
  return routes;
}

function readStat(c: Context): Stat | undefined {
  const stat = STATS.find((name) => name === c.req.query('stat'));
  if (c.req.query('stat') && !stat) throw badParameter('stat', 'mean, min, max or share');
  return stat;
}

function readSeries(label: string, things: Site, usual: Stat | undefined, step: number | undefined): WantedSeries {
  const [, kind = '', id = '', property = '', suffix] = /^(\w+)\/([^/]+)\/([^/:]+)(?::(\w+))?$/.exec(label) ?? [];
  const stat = suffix ? [...STATS, 'bands' as const].find((name) => name === suffix) : usual;
  if (!things.kinds.includes(kind) || (suffix && !stat)) throw badParameter('series', SERIES_FORM);
  if (stat && stat !== 'bands' && !step) throw badParameter('step', `given with ${stat}, such as step=1h`);
  const thing = things.get({ kind, id });
  const unit = (stat !== 'share' && thing && propertyOf(thing, property)?.unit) || null;
  return { label, thing: { kind, id }, property, stat, unit, sensors: sensorsOf(things, { kind, id }, property) };
}

function readQuery(c: Context, thing: Ref, things: Site, now: number): HistoryQuery {
  const cursor = c.req.query('cursor');
  const [, at, seq = 0] = /^(-?\d{1,15})_(\d{1,15})$/.exec(cursor ?? '') ?? [];
  if (cursor && at === undefined) throw badParameter('cursor', 'the "next" of the page before');
  const timeZone = readTimeZone(c, 'tz');
  const [{ from, to }, property] = [readRange(c, now, timeZone), c.req.param('property') ?? ''];
  const [step, stat] = [readDuration(c, 'step'), readStat(c)];
  if (stat && !step) throw badParameter('step', 'given with stat, such as step=1h');
  return {
    thing,
    property,
    sensors: sensorsOf(things, thing, property),
    from: Math.max(from, at === undefined ? from : Number(at)),
    afterSeq: Number(seq),
    to,
    step,
    stat,
    timeZone,
    now,
    limit: readNumber(c, 'limit', 1, LIMITS.historyPoints) ?? USUAL_POINTS,
    ignored: noteIgnored(c, ['limit', 'cursor', ...SHARED_PARAMETERS]),
  };
}

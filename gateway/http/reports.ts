import { type Context, Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import { UNIT_SYSTEMS, unitsOf } from '../../schemas/temperature.js';
import { placeOf } from '../core/gateway/place.js';
import { limitsOf } from '../core/node/alarms/limits.js';
import { activeAlarmsOf } from '../core/node/alarms/review.js';
import { membersOf, type Node, nodesOf } from '../core/node/state.js';
import { numberIn, type Site, type Thing, textIn, valueIn, zoneOf } from '../core/thing.js';
import { zonesWithin } from '../core/zone/nesting.js';
import type { History } from '../store/history/history.js';
import type { PeriodQuery } from '../store/reports/period.js';
import type { Sensor } from '../store/reports/temperatures.js';
import type { Store } from '../store/store.js';
import type { Env } from './context.js';
import { CONTENT_TYPES, refuseUserError, sensorsOf } from './history.js';
import { badParameter, noteIgnored, readDay, readTimeZone, wantsCsv } from './query.js';
import { unknownThing } from './things.js';

/** Four weeks with today, so that each weekday counts as often as any other. */
const USUAL_SPAN = 27 * 86_400_000;
/** The seconds after which a thermometer without an `expected_interval` is taken to have been silent. */
const USUAL_INTERVAL = 86_400;

const nameOf = (thing: Thing) => textIn(thing, 'name') ?? thing.id;
const byName = (a: { name: string }, b: { name: string }) => a.name.localeCompare(b.name, 'en', { numeric: true });

function thermometersOf(node: Node): Sensor[] {
  const limits = limitsOf(node);
  return Object.entries(node.profile.properties)
    .filter(([name, { unit, role }]) => unit === '°C' && !role && (name.startsWith('temperature') || limits[name]))
    .map(([property]) => ({
      ...{ node: node.id, name: nameOf(node), zone: zoneOf(node) ?? null, property },
      min: limits[property]?.min,
      max: limits[property]?.max,
      interval: (numberIn(node, 'expected_interval') ?? USUAL_INTERVAL) * 1000,
    }));
}

export function reportRoutes(things: Site, history: History, store: Pick<Store, 'lastSeq'>, clock: Clock): Hono<Env> {
  function readPeriod(c: Context, more: readonly string[]): PeriodQuery {
    const [now, timeZone] = [clock.wall(), readTimeZone(c, 'tz') ?? placeOf(things).timezone];
    const to = readDay(c, 'to', now, timeZone) ?? now + 1;
    const from =
      readDay(c, 'from', now, timeZone) ?? (typeof to === 'string' ? daysBefore(to) : Math.min(to, now) - USUAL_SPAN);
    const ignored = noteIgnored(c, ['from', 'to', 'tz', 'zone', 'format', ...more]);
    return { from, to, now, timeZone, ignored };
  }

  function readThing(c: Context, kind: string): string | undefined {
    const id = c.req.query(kind) || undefined;
    if (id && !things.get({ kind, id })) throw unknownThing({ kind, id });
    return id;
  }

  const routes = new Hono<Env>();
  routes.get('/reports/temperatures', async (c) => {
    const [zone, id, format] = [readThing(c, 'zone'), readThing(c, 'node'), wantsCsv(c) ? 'csv' : 'json'] as const;
    const units = c.req.query('units') || valueIn(things.gateway, 'units');
    if (!UNIT_SYSTEMS.some((each) => each === units)) throw badParameter('units', 'metric or imperial');
    const nodes = (zone ? membersOf(things, zone) : [...nodesOf(things).values()]).filter(
      (node) => !id || node.id === id,
    );
    const sensors = nodes.flatMap(thermometersOf).sort(byName);
    const active = new Map(
      nodes.flatMap((node) => activeAlarmsOf(node).map((each) => [`${node.id}/${each.alarm}`, each])),
    );
    const query = {
      ...readPeriod(c, ['node', 'units']),
      sensors,
      units: unitsOf(units),
      active,
      lastSeq: store.lastSeq,
    };
    return c.body(
      await history.query('temperatures', query, format).catch(refuseUserError),
      200,
      CONTENT_TYPES[format],
    );
  });

  routes.get('/reports/occupancy', async (c) => {
    const [outer, format] = [readThing(c, 'zone'), wantsCsv(c) ? 'csv' : 'json'] as const;
    const zones = (outer ? zonesWithin(things, outer) : [...things.all('zone').keys()])
      .flatMap((id) => things.all('zone').get(id) ?? [])
      .map((zone) => ({ zone: zone.id, name: nameOf(zone), sensors: sensorsOf(things, zone, 'motion') }))
      .filter(({ sensors }) => sensors.length > 0)
      .sort(byName);
    const query = { ...readPeriod(c, []), zones };
    return c.body(await history.query('occupancy', query, format).catch(refuseUserError), 200, CONTENT_TYPES[format]);
  });
  return routes;
}

const daysBefore = (day: string) => new Date(Date.parse(day) - USUAL_SPAN).toISOString().slice(0, 10);

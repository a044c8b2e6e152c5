import { setImmediate as nextTurn } from 'node:timers/promises';
import { Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { HistoryPage } from '../../schemas/payloads.js';
import type { Definition } from '../../schemas/rule.js';
import { UserError } from '../../schemas/user-error.js';
import { type Moment, type Source, sourcesOf, Trial } from '../core/rule/trial.js';
import { parseSetPayload } from '../core/set-request.js';
import type { Site } from '../core/thing.js';
import type { Setters } from '../owner/setters.js';
import type { History } from '../store/history/history.js';
import { type Env, Refusal } from './context.js';
import { badParameter, readTime } from './query.js';

const DAY = 86_400_000;
const USUAL_SPAN = 7 * DAY;
const LONGEST_SPAN = 366 * DAY;
/** A trial lets motion through after it has run for this many milliseconds. */
const TIME_SLICE = 2;

export function ruleRoutes(things: Site, setters: Setters, history: History, clock: Clock): Hono<Env> {
  /** History is read from a day earlier, for the values that held at the start. */
  async function momentsOf({ thing, name, isEvent }: Source, start: number, to: number): Promise<Moment[]> {
    const [ref, from, limit] = [{ kind: thing.kind, id: thing.id }, start - DAY, LIMITS.ruleTrialRows + 1];
    if (isEvent) {
      const events = await history.query('events', { thing: ref, name, from, to, limit });
      return events.map(({ at, event }) => ({ at, thing, name, fields: event }));
    }
    const query = { thing: ref, property: name, from, to, now: to, limit, afterSeq: 0 };
    const { points }: HistoryPage = JSON.parse(
      new TextDecoder().decode((await history.query('history', query, 'json')).body),
    );
    return points.map(({ at, value }) => ({ at: Date.parse(at), thing, name, value }));
  }

  return new Hono<Env>().post('/rules/try', async (c) => {
    const to = Math.min(readTime(c, 'to', clock.wall()) ?? Infinity, clock.wall());
    const from = readTime(c, 'from', clock.wall()) ?? to - USUAL_SPAN;
    if (from > to || to - from > LONGEST_SPAN)
      throw badParameter('from', 'no later than to, and at most a year before it');
    // A trial changes nothing, so a viewer gets the checks that an installer's definition would.
    const by = { name: c.get('who').name, role: 'installer' } as const;
    const { value } = parseSetPayload(await c.req.text());
    // A trial adds no rule either, so it stands in for one that exists, which the limit on their number allows.
    const [id = 'trial'] = things.all('rule').keys();
    const checked = setters.check({ thing: { kind: 'rule', id }, property: 'definition', value, by });
    if ('code' in checked) throw new Refusal(400, checked.code, checked.reason);

    const definition = checked.value as Definition;
    const sources = sourcesOf(definition, things);
    const moments: Moment[] = [];
    for (const source of sources) {
      for (const moment of await momentsOf(source, from, to)) moments.push(moment);
      if (moments.length > LIMITS.ruleTrialRows)
        throw new UserError(`A trial may read up to ${LIMITS.ruleTrialRows} readings and events. Give a later from.`);
    }
    const trial = new Trial(things, sources);
    let pausedAt = performance.now();
    for (const _ of trial.play(definition, moments, from, to)) {
      if (performance.now() - pausedAt < TIME_SLICE) continue;
      await nextTurn();
      pausedAt = performance.now();
    }
    return c.json({ from: new Date(from).toISOString(), to: new Date(to).toISOString(), ...trial.report });
  });
}

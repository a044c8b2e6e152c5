import { Hono } from 'hono';
import { type Mapping, parseMappings, type RecentMessage, type Trial } from '../../schemas/mapping.js';
import type { Reading } from '../../schemas/report.js';
import { toId } from '../../schemas/topics.js';
import { inferProperty } from '../core/node/declare.js';
import { judge } from '../core/node/judge.js';
import { parseJson } from '../core/set-value.js';
import { type Env, Refusal, requireRole } from './context.js';

type Mapped = { readonly node: string; readonly reading: Reading };

interface Mappings {
  unclaimed(): RecentMessage[];
  /** Tries mappings on recent messages. An outcome that is a string says why a mapping gave no reading. */
  attempt(mappings: readonly Mapping[]): { message: RecentMessage; outcomes: (Mapped | string)[] }[];
}

/** Lets an installer see what is talking, and try a mapping on it before saving. */
export function mappingRoutes(mappings: Mappings): Hono<Env> {
  return new Hono<Env>()
    .get('/unclaimed', (c) => {
      requireRole(c, 'installer');
      return c.json(mappings.unclaimed());
    })
    .post('/mappings/try', async (c) => {
      requireRole(c, 'installer');
      const given = parseMappings([parseJson(await c.req.text())].flat());
      if (typeof given === 'string') throw new Refusal(400, 'bad_value', given);
      const trials = mappings.attempt(given).map(({ message, outcomes }): Trial => {
        const readings = outcomes.filter((outcome) => typeof outcome !== 'string').map(judged);
        return { ...message, readings, reason: readings.length > 0 ? undefined : String(outcomes[0]) };
      });
      return c.json(trials);
    });
}

/** Converts and checks a mapped reading as a new node would, without storing it. */
function judged({ node, reading }: Mapped): Trial['readings'][number] {
  const property = inferProperty(reading.property, reading);
  const verdict = judge(reading.property, property, reading);
  const outcome = typeof verdict === 'object' ? verdict : { value: verdict, unit: property.unit };
  return { node: toId(node), property: reading.property, ...outcome };
}

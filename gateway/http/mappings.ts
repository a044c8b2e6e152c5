import { Hono } from 'hono';
import { type Mapping, parseMappings, type RecentMessage, type Trial } from '../../schemas/mapping.js';
import type { Binding, Reading } from '../../schemas/report.js';
import { previewReading } from '../core/node/preview.js';
import { parseJson } from '../core/set-value.js';
import type { Site } from '../core/thing.js';
import { type Env, Refusal, requireRole } from './context.js';

type Mapped = { readonly device: Binding; readonly reading: Reading };

interface Mappings {
  unclaimed(): RecentMessage[];
  /** Tries mappings on recent messages. An outcome that is a string says why a mapping gave no reading. */
  attempt(mappings: readonly Mapping[]): { message: RecentMessage; outcomes: (Mapped | string)[] }[];
}

/** Lets an installer see what is talking, and try a mapping on it before saving. */
export function mappingRoutes(things: Site, mappings: Mappings): Hono<Env> {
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
        const readings = outcomes.flatMap((outcome) =>
          typeof outcome === 'string' ? [] : previewReading(things, outcome.device, outcome.reading),
        );
        return { ...message, readings, reason: readings.length > 0 ? undefined : String(outcomes[0]) };
      });
      return c.json(trials);
    });
}

import { Hono } from 'hono';
import { z } from 'zod';
import type { LabelChange } from '../../schemas/labels.js';
import type { Site } from '../core/thing.js';
import { planLabels } from '../owner/label-plan.js';
import type { Setters } from '../owner/setters.js';
import { type Env, Refusal, readBody, requireRole } from './context.js';
import { STATUS_OF } from './things.js';

const ROW = z.strictObject({ id: z.string(), name: z.string().optional(), zone: z.string().nullish() });
const BODY = z.strictObject({ rows: z.array(ROW), dry_run: z.boolean().optional() });

export function labelRoutes(things: Site, setters: Setters): Hono<Env> {
  return new Hono<Env>().put('/labels', async (c) => {
    const by = requireRole(c, 'installer');
    const data = await readBody(c, BODY, '{"rows":[…]}, each row with an id and a name, a zone or both');

    const requestFor = ({ kind, id, property, to }: LabelChange) => ({ thing: { kind, id }, property, value: to, by });
    const plan = planLabels(data.rows, things, (change) => {
      const checked = setters.check(requestFor(change));
      return 'code' in checked ? checked : undefined;
    });
    const [bad] = plan.bad_rows;
    if (bad) return c.json({ code: 'bad_value', reason: `${bad.reason} Nothing was changed.`, ...plan }, 400);
    if (data.dry_run) return c.json(plan);

    const failure = await setters.setAll(plan.changes.map(requestFor));
    if (failure) throw new Refusal(STATUS_OF[failure.code], failure.code, `${failure.reason} Nothing was changed.`);
    return c.json(plan);
  });
}

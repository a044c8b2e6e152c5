import { type Context, Hono } from 'hono';
import { PICTURE_TYPES, type Plan } from '../../schemas/floor-plans.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Site } from '../core/thing.js';
import { type Plans, planOf } from '../owner/floor-plans.js';
import type { History } from '../store/history/history.js';
import type { Store } from '../store/store.js';
import { type Env, Refusal, requireRole, requireStored } from './context.js';
import { refIn, unknownThing } from './things.js';

/** A picture is judged by its content, whatever its request calls it. SVG is refused, since it can hold a script. */
async function typeOf(content: Uint8Array): Promise<Plan['type']> {
  const found = (await import('image-dimensions')).imageDimensionsFromData(content);
  const type = PICTURE_TYPES.find((each) => each === `image/${found?.type}`);
  if (!found?.width || !found.height || !type)
    throw new Refusal(415, 'bad_value', "Send a JPEG, PNG or WebP file as the request's body.");
  if (Math.max(found.width, found.height) <= LIMITS.planPixels) return type;
  const size = `${found.width} by ${found.height}`;
  throw new Refusal(413, 'limit', `A picture may have up to ${LIMITS.planPixels} pixels a side, and this is ${size}.`);
}

export function planRoutes(things: Site, plans: Plans, history: History, store: Store): Hono<Env> {
  function zoneIn(c: Context<Env>) {
    const ref = refIn(c, 'zone', things);
    const zone = things.get(ref);
    if (!zone) throw unknownThing(ref);
    return zone;
  }

  return new Hono<Env>()
    .get('/zones/:id/plan', async (c) => {
      const zone = zoneIn(c);
      const [plan, none] = [planOf(zone), new Refusal(404, 'not_found', `The zone "${zone.id}" has no plan.`)];
      if (!plan) throw none;
      const headers = {
        'content-type': plan.type,
        'content-security-policy': "default-src 'none'; sandbox",
        'cross-origin-resource-policy': 'same-origin',
        'cache-control':
          c.req.query('hash') === plan.hash ? 'private, max-age=31536000, immutable' : 'private, no-cache',
        etag: `"${plan.hash}"`,
      };
      if (c.req.header('if-none-match')?.includes(headers.etag)) return c.body(null, 304, headers);
      const content = await history.query('picture', plan.hash);
      if (!content) throw none;
      return c.body(content as Uint8Array<ArrayBuffer>, 200, headers);
    })
    .put('/zones/:id/plan', async (c) => {
      const { name } = requireRole(c, 'installer');
      const content = new Uint8Array(await c.req.arrayBuffer());
      const plan = await plans.put(zoneIn(c).id, await typeOf(content), content, { type: 'account', name });
      if ('code' in plan) throw new Refusal(plan.code === 'limit' ? 413 : 507, plan.code, plan.reason);
      // The zone may have been removed meanwhile.
      zoneIn(c);
      await requireStored(store);
      return c.json(plan);
    })
    .delete('/zones/:id/plan', async (c) => {
      const { name } = requireRole(c, 'installer');
      await plans.remove(zoneIn(c).id, { type: 'account', name });
      await requireStored(store);
      return c.body(null, 204);
    });
}

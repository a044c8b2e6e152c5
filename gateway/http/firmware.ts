import { Hono } from 'hono';
import type { Failure } from '../../schemas/payloads.js';
import type { Binding } from '../../schemas/report.js';
import { propertyOf, type Site, valueIn } from '../core/thing.js';
import { type Env, Refusal, requireRole } from './context.js';
import { refIn, STATUS_OF, unknownThing } from './things.js';

interface Drivers {
  offerFirmware(device: Binding, image: Uint8Array, downgrade: boolean): Promise<Failure | undefined>;
}

/** Takes an image for a node. Nothing goes to the device until `firmware_update` is set. */
export function firmwareRoutes(things: Site, drivers: Drivers): Hono<Env> {
  return new Hono<Env>().put('/nodes/:id/firmware', async (c) => {
    requireRole(c, 'admin');
    const ref = refIn(c, 'node', things);
    const node = things.get(ref);
    if (!node?.profile.device) throw unknownThing(ref);
    if (!propertyOf(node, 'firmware_update')) throw new Refusal(400, 'unsupported', 'This device takes no updates.');
    const image = new Uint8Array(await c.req.arrayBuffer());
    const failure = await drivers.offerFirmware(node.profile.device, image, c.req.query('downgrade') === 'true');
    if (failure) throw new Refusal(STATUS_OF[failure.code], failure.code, failure.reason);
    return c.body(JSON.stringify(valueIn(things.get(ref) ?? node, 'firmware_state')), 200, {
      'content-type': 'application/json',
    });
  });
}

import { Hono } from 'hono';
import { parseJson } from '../core/set-value.js';
import type { Address } from '../system/address-file.js';
import { brokerFor, type Env, requireRole } from './context.js';

export function sketchRoutes({ write, listening }: { write(request: unknown): Promise<string>; listening(): Address }) {
  return new Hono<Env>().post('/sketch', async (c) => {
    requireRole(c, 'installer');
    const request = parseJson(await c.req.text());
    return c.text(await write(typeof request === 'object' ? { ...brokerFor(c, listening()), ...request } : request));
  });
}

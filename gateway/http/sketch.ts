import { Hono } from 'hono';
import { parseJson } from '../core/set-value.js';
import { brokerFor, type Env, requireRole } from './context.js';

export function sketchRoutes(write: (request: unknown) => Promise<string>): Hono<Env> {
  return new Hono<Env>().post('/sketch', async (c) => {
    requireRole(c, 'installer');
    const request = parseJson(await c.req.text());
    return c.text(await write(typeof request === 'object' ? { ...brokerFor(c), ...request } : request));
  });
}

import { Hono } from 'hono';
import { parseJson } from '../core/set-value.js';
import { type Env, requireRole } from './context.js';

interface Parts {
  write(request: unknown): Promise<string>;
  /** Where a board on the site's network finds the broker. */
  broker(): { readonly host: string; readonly port: number };
}

/** What reaches the gateway for a browser, but not for a board. */
const NOT_FOR_BOARDS = /^(localhost|127\..*|\[.*\]|.*\.local)$/;

export function sketchRoutes({ write, broker }: Parts): Hono<Env> {
  return new Hono<Env>().post('/sketch', async (c) => {
    requireRole(c, 'installer');
    const request = parseJson(await c.req.text());
    const { hostname } = new URL(c.req.url);
    const address = { ...broker(), ...(!NOT_FOR_BOARDS.test(hostname) && { host: hostname }) };
    return c.text(await write(typeof request === 'object' ? { ...address, ...request } : request));
  });
}

// Serves what `npm run build` makes for the authors of other programs.
import { readFile } from 'node:fs/promises';
import { Hono } from 'hono';
import { DOCUMENTS } from '../../schemas/api/names.js';
import type { Env } from './context.js';

const built = (path: string) => readFile(new URL(`../../${path}`, import.meta.url));

export function documentRoutes(): Hono<Env> {
  const routes = new Hono<Env>();
  for (const name of Object.keys(DOCUMENTS)) {
    routes.get(`/${name}`, async (c) =>
      c.body(await built(`api/${name}`), 200, { 'content-type': 'application/json' }),
    );
  }
  return routes;
}

/** Serves the client library to pages and to npm, since it then fits this gateway's version. It holds no site data. */
export function clientRoutes(): Hono<Env> {
  return new Hono<Env>()
    .get('/client.js', async (c) =>
      c.body(await built('gateway/client/browser.js'), 200, { 'content-type': 'text/javascript; charset=utf-8' }),
    )
    .get('/client.tgz', async (c) => c.body(await built('client.tgz'), 200, { 'content-type': 'application/gzip' }));
}

// Serves the console, which `npm run build` leaves gzipped beside this folder.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { type Context, Hono } from 'hono';
import { etag } from 'hono/etag';
import { type Env, Refusal } from './context.js';

const SCRIPT = 'text/javascript; charset=utf-8';
const FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/console.js', 'console.js', SCRIPT],
  ['/console.css', 'console.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

async function send(c: Context<Env>, file: string, type: string, caching: string): Promise<Response> {
  const packed = await readFile(new URL(`../console/${file}.gz`, import.meta.url)).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    throw new Refusal(404, 'not_found', `This version of the console has no ${file}.`);
  });
  const headers = {
    'content-type': type,
    'content-security-policy': POLICY,
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'same-origin',
    'cache-control': caching,
    vary: 'accept-encoding',
  };
  const takesGzip = /\bgzip\b/.test(c.req.header('accept-encoding') ?? '');
  if (takesGzip) return c.body(packed, 200, { ...headers, 'content-encoding': 'gzip' });
  return c.body(await promisify(gunzip)(packed), 200, headers);
}

export function consoleRoutes(): Hono<Env> {
  const routes = new Hono<Env>();
  for (const [path, file, type] of FILES)
    routes.get(path, etag({ weak: true }), (c) => send(c, file, type, 'no-cache'));
  // A chunk's name holds the hash of its content, so a browser may keep it for good.
  routes.get('/chunks/:name{[\\w-]+\\.js}', (c) =>
    send(c, `chunks/${c.req.param('name')}`, SCRIPT, 'max-age=31536000, immutable'),
  );
  return routes;
}

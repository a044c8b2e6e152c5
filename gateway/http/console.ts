// Serves the console, which `npm run build` leaves gzipped beside this folder.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Hono } from 'hono';
import { etag } from 'hono/etag';
import type { Env } from './context.js';

const FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/console.js', 'console.js', 'text/javascript; charset=utf-8'],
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

export function consoleRoutes(): Hono<Env> {
  const routes = new Hono<Env>();
  for (const [path, file, type] of FILES) {
    routes.get(path, etag({ weak: true }), async (c) => {
      const packed = await readFile(new URL(`../console/${file}.gz`, import.meta.url));
      const headers = {
        'content-type': type,
        'content-security-policy': POLICY,
        'cross-origin-resource-policy': 'same-origin',
        'referrer-policy': 'same-origin',
        'cache-control': 'no-cache',
        vary: 'accept-encoding',
      };
      const takesGzip = /\bgzip\b/.test(c.req.header('accept-encoding') ?? '');
      if (takesGzip) return c.body(packed, 200, { ...headers, 'content-encoding': 'gzip' });
      return c.body(await promisify(gunzip)(packed), 200, headers);
    });
  }
  return routes;
}

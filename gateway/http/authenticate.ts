import type { MiddlewareHandler } from 'hono';
import { cors } from 'hono/cors';
import { callerOf } from '../access/caller.js';
import type { Logins } from '../access/logins.js';
import { type Env, Refusal, requireRole } from './context.js';

/** Basic takes a name and password. Bearer takes a generated password or a session's token alone, or `name:password`. */
export function credentialsIn(header = ''): [name: string | undefined, password: string | undefined] {
  const [, scheme = '', given] = /^(basic|bearer) +(.+)$/i.exec(header.trim()) ?? [];
  if (given === undefined) return [undefined, header || undefined];
  const text = scheme.toLowerCase() === 'basic' ? Buffer.from(given, 'base64').toString() : given;
  const colon = text.indexOf(':');
  return colon < 0 ? [undefined, text] : [text.slice(0, colon), text.slice(colon + 1)];
}

/** Any page may read with a token of its own. Credentials are not allowed, so a login that the browser remembers reads nothing. */
export const allowCrossSiteReads = () => cors({ allowMethods: ['GET', 'HEAD'], exposeHeaders: ['*'], maxAge: 7200 });

/** Refuses changes from other sites' pages, since a browser adds a remembered Basic login to any site's form. */
export const refuseCrossSite: MiddlewareHandler<Env> = (c, next) => {
  if (c.req.method === 'GET' || c.req.method === 'HEAD' || !callerOf(c.env.incoming).crossSite) return next();
  throw new Refusal(403, 'forbidden', 'A page of another site may not change anything here.');
};

export function authenticate(logins: Logins): MiddlewareHandler<Env> {
  return async (c, next) => {
    const header = c.req.header('authorization');
    const who = await logins.check(...credentialsIn(header), callerOf(c.env.incoming));
    if (!who) {
      // A Basic challenge makes a browser open its own dialog, which a page that uses tokens does not want.
      c.header('www-authenticate', `${/^bearer/i.test(header ?? '') ? 'Bearer' : 'Basic'} realm="motegate"`);
      throw new Refusal(
        401,
        'unauthorized',
        'Give an account with Basic or Bearer. The first ones are in credentials.json.',
      );
    }
    c.set('who', who);
    requireRole(c, 'viewer');
    await next();
  };
}

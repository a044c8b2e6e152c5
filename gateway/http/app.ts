import { Hono, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { except } from 'hono/combine';
import { LIMITS } from '../../schemas/limits.js';
import { UserError } from '../../schemas/user-error.js';
import type { Logins } from '../access/logins.js';
import type { Metrics } from '../health/metrics.js';
import { TooManyQueries } from '../store/history/history.js';
import type { Logger } from '../system/log.js';
import { allowCrossSiteReads, authenticate, refuseCrossSite } from './authenticate.js';
import { type Env, Refusal } from './context.js';

interface Parts {
  readonly logins: Logins;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Routes that need no login. */
  readonly open: readonly Hono<Env>[];
  /** Routes under /api/v1. Each needs at least a viewer's login. */
  readonly api: readonly Hono<Env>[];
}

/** The routes whose bodies may be larger than a packet, each with its own limit. */
const LARGE_BODIES: Readonly<Record<string, number>> = {
  '/api/v1/labels': LIMITS.labelsBodyBytes,
  '/api/v1/site': LIMITS.sheetBytes,
  '/api/v1/zones/:id/plan': LIMITS.planBytes,
  '/api/v1/nodes/:id/firmware': LIMITS.firmwareBytes,
};

/** `bodyLimit` copies a request that has no content-length, and the Node adapter's light Request cannot be copied. */
const withRealRequest: MiddlewareHandler<Env> = (c, next) => {
  const { url, method, headers } = c.req.raw;
  if (!headers.has('content-length') && c.req.raw.body) {
    c.req.raw = new Request(url, { method, headers, body: c.req.raw.body, duplex: 'half' });
  }
  return next();
};

function limitBody(maxSize: number) {
  const onError = () => {
    throw new Refusal(413, 'limit', `A request's body may be up to ${maxSize} bytes.`);
  };
  return bodyLimit({ maxSize, onError });
}

export function httpApp({ logins, metrics, log, open, api }: Parts): Hono<Env> {
  const app = new Hono<Env>();
  const loggedIn = authenticate(logins);

  app.use(async (c, next) => {
    await next();
    c.res.headers.set('x-content-type-options', 'nosniff');
    if (!c.res.headers.has('cache-control')) c.res.headers.set('cache-control', 'no-store');
  });
  app.use(allowCrossSiteReads());
  app.get('/healthz', (c) => c.json({ status: 'ok' }));
  app.get('/metrics', loggedIn, async (c) =>
    c.body(await metrics.render(), 200, { 'content-type': metrics.registry.contentType }),
  );
  app.use(
    '/api/v1/*',
    refuseCrossSite,
    withRealRequest,
    except(Object.keys(LARGE_BODIES), limitBody(LIMITS.packetBytes)),
  );
  for (const routes of open) app.route('/', routes);
  app.use('/api/v1/*', loggedIn);
  // These larger limits come after the login, since a body without a length is held in memory to be measured.
  for (const [path, bytes] of Object.entries(LARGE_BODIES)) app.use(path, limitBody(bytes));
  for (const routes of api) app.route('/api/v1', routes);

  app.notFound((c) => c.json({ code: 'not_found', reason: `There is no route ${c.req.method} ${c.req.path}.` }, 404));
  app.onError((error, c) => {
    if (error instanceof Refusal) return c.json({ code: error.code, reason: error.message }, error.status);
    if (error instanceof TooManyQueries) return c.json({ code: 'limit', reason: error.message }, 429);
    if (error instanceof UserError) return c.json({ code: 'bad_value', reason: error.message }, 400);
    if (!c.env.incoming.socket.destroyed) log.error({ err: error, path: c.req.path }, 'A request failed.');
    return c.json({ code: 'internal', reason: "The request failed. The gateway's log says why." }, 500);
  });
  return app;
}

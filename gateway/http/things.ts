import { Readable } from 'node:stream';
import { type Context, Hono } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { Result, ResultCode } from '../../schemas/payloads.js';
import { isGateway, type Ref, thingRoute } from '../../schemas/topics.js';
import { parseSetPayload } from '../core/set-request.js';
import type { Site, Thing } from '../core/thing.js';
import { snapshotOf } from '../owner/payloads.js';
import type { Setters } from '../owner/setters.js';
import { type Env, Refusal } from './context.js';
import { readNumber } from './query.js';

export const STATUS_OF: Readonly<Record<ResultCode, ContentfulStatusCode>> = {
  unknown_node: 404,
  unknown_property: 404,
  read_only: 400,
  bad_value: 400,
  out_of_range: 400,
  forbidden: 403,
  storage: 507,
  limit: 429,
  conflict: 409,
  unsupported: 400,
  unreachable: 504,
  refused: 502,
  superseded: 409,
  stale: 409,
  internal: 500,
};

const THINGS_AT_A_TIME = 50;

export const routeOf = (kind: string) => `/${thingRoute({ kind, id: ':id' })}`;

/** The gateway's routes have no id. */
export function refIn(c: Context<Env>, kind: string, things: Site): Ref {
  return { kind, id: c.req.param('id') ?? things.gateway.id };
}

export function unknownThing({ kind, id }: Ref): Refusal {
  return new Refusal(404, 'unknown_node', `There is no ${kind} with the id "${id}".`);
}

export function thingRoutes(things: Site, setters: Setters): Hono<Env> {
  const routes = new Hono<Env>();
  for (const kind of things.kinds) {
    const path = routeOf(kind);
    if (!isGateway({ kind })) routes.get(`/${kind}s`, (c) => list(c, things.all(kind).values()));
    routes.get(path, (c) => {
      const ref = refIn(c, kind, things);
      const thing = things.get(ref);
      if (!thing) throw unknownThing(ref);
      return c.body(JSON.stringify(snapshotOf(thing)), 200, { 'content-type': 'application/json' });
    });
    routes.put(`${path}/set/:property`, async (c) => {
      const wait = readNumber(c, 'wait', 0, 60) ?? 0;
      const target = { thing: refIn(c, kind, things), property: c.req.param('property') ?? '', by: c.get('who') };
      const request = { ...target, ...parseSetPayload(await c.req.text()) };
      const result = await outcome((reply) => setters.set(request, reply), wait);
      const status = result.code ? STATUS_OF[result.code] : result.final ? 200 : 202;
      return c.body(JSON.stringify(result), status, { 'content-type': 'application/json' });
    });
  }
  return routes;
}

/** The final result, or the latest one after `seconds`, since a sleeping device can take hours. */
function outcome(ask: (reply: (result: Result) => void) => void, seconds: number): Promise<Result> {
  return new Promise((resolve) => {
    let latest: Result;
    let timer: NodeJS.Timeout | undefined;
    ask((result) => {
      latest = result;
      timer ??= setTimeout(() => resolve(latest), seconds * 1000);
      if (!result.final) return;
      clearTimeout(timer);
      resolve(result);
    });
  });
}

/** A large site's list is made a little at a time, so that it does not hold up motion. */
function list(c: Context<Env>, all: Iterable<Thing>): Response {
  async function* chunks() {
    let [text, count] = ['[', 0];
    for (const thing of all) {
      text += (count > 0 ? ',' : '') + JSON.stringify(snapshotOf(thing));
      if (++count % THINGS_AT_A_TIME > 0) continue;
      yield Buffer.from(text);
      text = '';
      await new Promise(setImmediate);
    }
    yield Buffer.from(`${text}]`);
  }
  return c.body(Readable.toWeb(Readable.from(chunks(), { objectMode: false })) as ReadableStream, 200, {
    'content-type': 'application/json',
  });
}

import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { atLeast, type Identity, type RankedRole } from '../../schemas/roles.js';

export interface Env {
  Bindings: HttpBindings;
  Variables: { who: Identity };
}

/** Ends a request with `{"code":…,"reason":…}`. */
export class Refusal extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    readonly code: string,
    reason: string,
  ) {
    super(reason);
  }
}

export function requireRole(c: Context<Env>, least: RankedRole): Identity {
  const who = c.get('who');
  if (!atLeast(who.role, least)) throw new Refusal(403, 'forbidden', `This takes the ${least} role or a higher one.`);
  return who;
}

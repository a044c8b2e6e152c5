import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { z } from 'zod';
import { atLeast, type Identity, type RankedRole } from '../../schemas/roles.js';
import { parseJson } from '../core/set-value.js';
import type { Address } from '../system/address-file.js';
import { hostForDevices, isClosed, reachableHost } from '../system/addresses.js';

export interface Env {
  Bindings: HttpBindings & { address: Address };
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

/** Waits until a change that has been made is on disk. */
export async function requireStored(store: { commit(): Promise<boolean> }): Promise<void> {
  if (await store.commit()) return;
  throw new Refusal(507, 'storage', 'The disk is full or has failed. The change holds, but is not stored yet.');
}

/** Parses a JSON body. `expected` describes a valid one, for the error that any other body gets. */
export async function readBody<T>(c: Context<Env>, shape: z.ZodType<T>, expected: string): Promise<T> {
  const parsed = shape.safeParse(parseJson(await c.req.text()));
  if (!parsed.success) throw new Refusal(400, 'bad_value', `Send ${expected}.`);
  return parsed.data;
}

/** Gives the host and port at which a device that the caller is setting up will find the broker. */
export function brokerFor(c: Context<Env>): { host: string; port?: number; tls?: true } {
  const { address, incoming } = c.env;
  if (isClosed(address, 'mqtt')) return { host: reachableHost(address, 'mqtts'), port: address.ports.mqtts, tls: true };
  const host = hostForDevices(address, new URL(c.req.url).hostname, incoming.socket.localAddress);
  return { host, port: address.ports.mqtt };
}

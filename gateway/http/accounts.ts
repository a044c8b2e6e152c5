import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { ROLES, type Role } from '../../schemas/roles.js';
import type { Accounts } from '../access/accounts.js';
import { isMosquittoHash } from '../access/passwords.js';
import type { Store } from '../store/store.js';
import { type Env, Refusal, readBody, requireRole, requireStored } from './context.js';

const ACCOUNT = z
  .strictObject({
    role: z.enum(ROLES),
    password: z.string().min(8).max(256).optional(),
    hash: z.string().refine(isMosquittoHash).optional(),
  })
  .refine(({ password, hash }) => !password || !hash);
const EXPECTED = `a JSON object with role (${ROLES.join(', ')}) and, if you choose it, a password of 8 to 256 characters or its hash from mosquitto_passwd`;

/** An admin manages every account. An installer manages those of devices. */
export function accountRoutes(accounts: Accounts, store: Store): Hono<Env> {
  const requireManagerOf = (c: Context<Env>, ...roles: (Role | undefined)[]) =>
    requireRole(c, roles.every((role) => !role || role === 'device') ? 'installer' : 'admin');

  return new Hono<Env>()
    .get('/accounts', (c) => {
      const { role } = requireRole(c, 'installer');
      return c.json(accounts.list().filter((account) => role === 'admin' || account.role === 'device'));
    })
    .put('/accounts/:name', async (c) => {
      requireRole(c, 'installer');
      const name = c.req.param('name');
      const data = await readBody(c, ACCOUNT, EXPECTED);
      const before = accounts.get(name);
      requireManagerOf(c, data.role, before?.role);
      const imported = data.hash === undefined ? undefined : { name, role: data.role, hash: data.hash };
      const isSame = imported && accounts.has(imported);
      if (before && !isSame && c.req.header('if-none-match') === '*')
        throw new Refusal(412, 'conflict', `There is an account "${name}" already.`);
      if (imported && !isSame) accounts.put(imported);
      const password = imported ? undefined : await accounts.assign(name, data.role, data.password);
      await requireStored(store);
      return c.json(
        { name, role: data.role, password: data.password === undefined ? password : undefined },
        before ? 200 : 201,
      );
    })
    .delete('/accounts/:name', async (c) => {
      const name = c.req.param('name');
      const account = accounts.get(name);
      requireManagerOf(c, account?.role);
      if (!account) throw new Refusal(404, 'unknown_account', `There is no account "${name}".`);
      accounts.remove(name);
      await requireStored(store);
      return c.body(null, 204);
    });
}

import { Hono } from 'hono';
import { z } from 'zod';
import type { Clock } from '../../schemas/clock.js';
import { atLeast, type Identity } from '../../schemas/roles.js';
import type { Accounts } from '../access/accounts.js';
import { callerOf } from '../access/caller.js';
import type { Logins } from '../access/logins.js';
import { LIFETIMES, type Tokens } from '../access/tokens.js';
import type { Store } from '../store/store.js';
import { consoleUrl } from '../system/addresses.js';
import { credentialsIn } from './authenticate.js';
import { brokerFor, type Env, Refusal, readBody, requireRole } from './context.js';

interface Parts {
  readonly accounts: Accounts;
  readonly logins: Logins;
  readonly tokens: Tokens;
  readonly store: Store;
  readonly clock: Clock;
}

const SIGN_IN = z.union([
  z.strictObject({ code: z.string() }),
  z.strictObject({ name: z.string().min(1), password: z.string() }),
]);

function requirePerson({ role }: Identity): void {
  if (!atLeast(role, 'viewer')) throw new Refusal(403, 'forbidden', "A device's account cannot use the console.");
}

/** Trades a one-time code or a password for a session's token. It is the only API route that needs no login. */
export function signInRoute({ logins, tokens, store }: Omit<Parts, 'accounts' | 'clock'>): Hono<Env> {
  return new Hono<Env>().post('/api/v1/session', async (c) => {
    const data = await readBody(c, SIGN_IN, 'a JSON object with a code, or with a name and a password');
    const who =
      'code' in data
        ? tokens.redeem(data.code)
        : await logins.check(data.name, data.password, callerOf(c.env.incoming));
    if (!who) {
      const spent = 'This code has been used or has expired. Run "motegate login" for a new one, or use a password.';
      throw new Refusal(401, 'unauthorized', 'code' in data ? spent : 'The name or password is wrong.');
    }
    requirePerson(who);
    const token = tokens.issue('session', who.name);
    // A failed commit is ignored, since someone must be able to sign in and see that the disk has failed.
    await store.commit();
    return c.json({ name: who.name, role: who.role, token, expires_in: LIFETIMES.session / 1000 }, 201);
  });
}

export function sessionRoutes({ accounts, tokens, store, clock }: Omit<Parts, 'logins'>): Hono<Env> {
  return new Hono<Env>()
    .get('/session', (c) => {
      const now = new Date(clock.wall()).toISOString();
      return c.json({ ...c.get('who'), now, broker: brokerFor(c), console: consoleUrl(c.env.address) });
    })
    .delete('/session', async (c) => {
      tokens.signOut(credentialsIn(c.req.header('authorization'))[1] ?? '');
      await store.commit();
      return c.body(null, 204);
    })
    .post('/accounts/:name/code', (c) => {
      const name = c.req.param('name');
      if (name !== c.get('who').name) requireRole(c, 'admin');
      const account = accounts.get(name);
      if (!account) throw new Refusal(404, 'unknown_account', `There is no account "${name}".`);
      requirePerson(account);
      const code = tokens.issue('code', name);
      return c.json({ name, role: account.role, code, expires_in: LIFETIMES.code / 1000 }, 201);
    });
}

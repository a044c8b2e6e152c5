import { Hono } from 'hono';
import type { Accounts } from '../access/accounts.js';
import { generatePassword, hashGenerated } from '../access/passwords.js';
import type { Store } from '../store/store.js';
import { type Env, Refusal, requireRole, requireStored } from './context.js';

/**
 * Each wall display has a viewer's account of its own. So it has no other rights whoever set it up, never expires,
 * outlives that person's account, and can be revoked alone.
 */
export function displayRoutes(accounts: Accounts, store: Store): Hono<Env> {
  const isDisplay = (name: string) => accounts.get(name)?.isDisplay;
  return new Hono<Env>()
    .get('/displays', (c) => {
      requireRole(c, 'installer');
      return c.json(accounts.list().filter(({ name }) => isDisplay(name)));
    })
    .put('/displays/:name', async (c) => {
      requireRole(c, 'installer');
      const [name, password] = [c.req.param('name'), generatePassword()];
      if (accounts.get(name)) throw new Refusal(409, 'conflict', `There is a display or an account "${name}" already.`);
      accounts.put({ name, role: 'viewer', hash: hashGenerated(password), isDisplay: true });
      await requireStored(store);
      return c.json({ name, role: 'viewer', password }, 201);
    })
    .delete('/displays/:name', async (c) => {
      requireRole(c, 'installer');
      const name = c.req.param('name');
      if (!isDisplay(name)) throw new Refusal(404, 'unknown_account', `There is no display "${name}".`);
      accounts.remove(name);
      await requireStored(store);
      return c.body(null, 204);
    });
}

import { type Context, Hono } from 'hono';
import { RECEIVER, RECEIVER_NAME } from '../../schemas/receivers.js';
import { parseJson } from '../core/set-value.js';
import type { Notifier } from '../feeds/notify/notifier.js';
import type { Store } from '../store/store.js';
import { type Env, Refusal, requireRole, requireStored } from './context.js';

/** Anyone may see whether alarms reach someone. Only an admin may say where they go. */
export function receiverRoutes(notifier: Notifier, store: Store): Hono<Env> {
  const statusOf = (name: string) => notifier.list().find((each) => each.name === name);
  const unknown = (name: string) => new Refusal(404, 'unknown_receiver', `There is no receiver "${name}".`);

  function findToChange(c: Context<Env>, name: string) {
    requireRole(c, 'admin');
    const found = statusOf(name);
    if (found?.source !== 'config') return found;
    throw new Refusal(409, 'conflict', `The receiver "${name}" is set in the gateway's config. Change it there.`);
  }

  return new Hono<Env>()
    .get('/receivers', (c) => {
      const isAdmin = c.get('who').role === 'admin';
      return c.json(notifier.list().map((status) => (isAdmin ? status : { ...status, host: undefined })));
    })
    .put('/receivers/:name', async (c) => {
      const [name, body] = [c.req.param('name'), parseJson(await c.req.text())];
      const before = findToChange(c, name);
      const { data, error } = RECEIVER.safeParse(body);
      const [issue] = (RECEIVER_NAME.safeParse(name).error ?? error)?.issues ?? [];
      if (issue || !data)
        throw new Refusal(400, 'bad_value', [issue?.path.join('.'), issue?.message].filter(Boolean).join(': '));
      if (before && c.req.header('if-none-match') === '*')
        throw new Refusal(412, 'conflict', `There is a receiver "${name}" already.`);
      await notifier.put(name, data);
      await requireStored(store);
      return c.json(statusOf(name), before ? 200 : 201);
    })
    .delete('/receivers/:name', async (c) => {
      const name = c.req.param('name');
      if (!findToChange(c, name)) throw unknown(name);
      await notifier.remove(name);
      await requireStored(store);
      return c.body(null, 204);
    })
    .post('/receivers/:name/test', async (c) => {
      requireRole(c, 'admin');
      const result = await notifier.test(c.req.param('name'));
      if (!result) throw unknown(c.req.param('name'));
      return c.json(result);
    });
}

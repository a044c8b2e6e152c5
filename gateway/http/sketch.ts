import { Hono } from 'hono';
import { BOARDS, BOARDS_LACK_TLS, type Board } from '../../schemas/boards.js';
import { own } from '../../schemas/properties.js';
import { parseJson } from '../core/set-value.js';
import { brokerFor, type Env, Refusal, requireRole } from './context.js';

export function sketchRoutes(write: (request: unknown) => Promise<string>): Hono<Env> {
  return new Hono<Env>().post('/sketch', async (c) => {
    requireRole(c, 'installer');
    const request = parseJson(await c.req.text());
    if (typeof request !== 'object') return c.text(await write(request));
    const { tls, ...broker } = brokerFor(c);
    const asked = { ...request } as { board?: unknown; port?: unknown };
    const sketch = await write({ ...broker, ...asked });
    if (tls && asked.port === undefined && own<Board>(BOARDS, String(asked.board))?.link !== 'serial')
      throw new Refusal(409, 'tls_only', BOARDS_LACK_TLS);
    return c.text(sketch);
  });
}

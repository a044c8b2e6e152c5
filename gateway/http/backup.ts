import { Readable } from 'node:stream';
import { Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import type { Backups } from '../store/backups.js';
import { type Env, Refusal, requireRole } from './context.js';

export function backupRoutes(backups: Backups, gatewayId: string, clock: Clock): Hono<Env> {
  return new Hono<Env>().get('/backup', async (c) => {
    requireRole(c, 'admin');
    const stamp = new Date(clock.wall()).toISOString().replace(/[-:]|\.\d+/g, '');
    const headers = {
      'content-type': 'application/octet-stream',
      'content-disposition': `attachment; filename="motegate-${gatewayId}-${stamp}.backup"`,
    };
    if (c.req.method === 'HEAD') return c.body(null, 200, headers);
    const backup = await backups.make();
    if ('code' in backup) throw new Refusal(backup.code === 'limit' ? 429 : 507, backup.code, backup.reason);
    // The copy takes up the disk for as long as it is open, also for a client that has left or stopped reading.
    const { outgoing } = c.env;
    outgoing.setTimeout(60_000).once('close', () => backup.stream.destroy());
    if (outgoing.destroyed) backup.stream.destroy();
    const body = Readable.toWeb(backup.stream) as ReadableStream;
    return c.body(body, 200, { ...headers, 'content-length': String(backup.bytes) });
  });
}

import type { FileHandle } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { Hono } from 'hono';
import type { Clock } from '../../schemas/clock.js';
import type { Backups } from '../store/backup/backups.js';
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
    const { outgoing } = c.env;
    outgoing
      .setTimeout(60_000)
      .writeHead(200, { ...Object.fromEntries(c.res.headers), ...headers, 'content-length': backup.bytes });
    void send(backup.file, outgoing);
    return RESPONSE_ALREADY_SENT;
  });
}

/** One buffer serves the whole file. A new one for each read would bring on full garbage collections. */
async function send(file: FileHandle, outgoing: ServerResponse): Promise<void> {
  const buffer = Buffer.allocUnsafe(256 * 1024);
  let resume = () => {};
  outgoing.once('close', () => resume());
  try {
    for (;;) {
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0 || outgoing.destroyed) break;
      await new Promise<void>((resolve) => {
        resume = resolve;
        outgoing.write(buffer.subarray(0, bytesRead), () => resolve());
      });
      // A pause after each chunk leaves most of the main thread's time to live traffic.
      await sleep(1);
    }
    outgoing.end();
  } catch {
    outgoing.destroy();
  } finally {
    await file.close().catch(() => {});
  }
}

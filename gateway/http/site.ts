import { type Context, Hono } from 'hono';
import { SITE_FORMATS } from '../../schemas/site.js';
import { decodeText } from '../config/text-file.js';
import type { Arrivals } from '../site/arrivals.js';
import type { SiteFile } from '../site/site-file.js';
import { type Env, requireRole } from './context.js';
import { badParameter } from './query.js';
import { STATUS_OF } from './things.js';

const PARAMETERS = ['format', 'dry_run', 'prune'];

function readFlag(c: Context, name: string): boolean {
  const text = c.req.query(name) ?? 'false';
  if (/^(true|1|)$/.test(text)) return true;
  if (/^(false|0)$/.test(text)) return false;
  throw badParameter(name, 'true or false');
}

export function siteRoutes(siteFile: SiteFile, arrivals: Arrivals): Hono<Env> {
  return new Hono<Env>()
    .get('/site', async (c) => {
      const format = c.req.query('format') || 'yaml';
      if (format !== 'yaml' && format !== 'json') throw badParameter('format', 'yaml or json');
      return c.body(await siteFile.export(format), 200, { 'content-type': `application/${format}; charset=utf-8` });
    })
    .put('/site', async (c) => {
      const by = requireRole(c, 'installer');
      // A misspelt dry_run must not apply the file.
      const unknown = Object.keys(c.req.query()).find((name) => !PARAMETERS.includes(name));
      if (unknown !== undefined)
        throw badParameter(`"${unknown}" is unknown. A parameter`, `one of ${PARAMETERS.join(', ')}`);
      const given = c.req.query('format') || (c.req.header('content-type')?.startsWith('text/csv') ? 'csv' : 'yaml');
      const format = SITE_FORMATS.find((each) => each === given);
      if (!format) throw badParameter('format', 'yaml, json or csv');
      const options = { format, dry_run: readFlag(c, 'dry_run'), prune: readFlag(c, 'prune'), by };
      const { outcome, failure } = await siteFile.apply(decodeText(new Uint8Array(await c.req.arrayBuffer())), options);
      return c.body(JSON.stringify({ ...failure, ...outcome }), failure ? STATUS_OF[failure.code] : 200, {
        'content-type': 'application/json',
      });
    })
    .get('/planned', (c) => c.json(arrivals.checklist()));
}

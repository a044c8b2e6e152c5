import { z } from 'zod';
import type { Identity } from '../../schemas/roles.js';
import { type ApplyOptions, SITE_FORMATS } from '../../schemas/site.js';
import type { Site } from '../core/thing.js';
import type { Setters } from '../owner/setters.js';
import type { Applied } from './apply.js';

const APPLY = z.strictObject({
  text: z.string(),
  format: z.enum(SITE_FORMATS).optional(),
  dry_run: z.boolean().optional(),
  prune: z.boolean().optional(),
});

/** Exports and applies site files, for HTTP and for the gateway's setters of those names. The code is loaded at first use. */
export class SiteFile {
  constructor(
    private readonly site: Site,
    private readonly setters: Setters,
  ) {
    setters.serve('export', async () => ({ value: await this.export() }));
    setters.serve('apply', async ({ by }, value) => {
      const { data } = APPLY.safeParse(value);
      const reason = 'apply must be {"text":"…"}, and may add "format", "dry_run" and "prune".';
      if (!data) return { value: null, status: 'rejected', code: 'bad_value', reason };
      const { outcome, failure } = await this.apply(data.text, { ...data, by });
      return { value: outcome, ...(failure?.code === 'bad_value' && { status: 'rejected' }), ...failure };
    });
  }

  async export(format?: 'yaml' | 'json'): Promise<string> {
    return (await import('./export.js')).exportSite(this.site, format);
  }

  async apply(text: string, options: ApplyOptions & { readonly by: Identity }): Promise<Applied> {
    return (await import('./apply.js')).applySite(this.site, this.setters, text, options);
  }
}

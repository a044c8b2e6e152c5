// Part of `npm run build`. It leaves the API's documents in dist/api, where they are both served and shipped from.
import { mkdirSync, writeFileSync } from 'node:fs';
import { asyncApi } from '../../schemas/api/asyncapi.js';
import { configSchema, payloadsSchema, ruleSchema } from '../../schemas/api/json-schemas.js';
import type { DOCUMENTS } from '../../schemas/api/names.js';
import { openApi } from '../../schemas/api/openapi.js';
import { siteSchema } from '../../schemas/api/site-schema.js';
import { version } from '../system/version.js';

const folder = new URL('../../api/', import.meta.url);
const documents: Record<keyof typeof DOCUMENTS, object> = {
  'asyncapi.json': asyncApi(version()),
  'openapi.json': openApi(version()),
  'payloads.schema.json': payloadsSchema(),
  'config.schema.json': configSchema(),
  'rule.schema.json': ruleSchema(),
  'site.schema.json': siteSchema(),
};

mkdirSync(folder, { recursive: true });
for (const [name, document] of Object.entries(documents)) {
  writeFileSync(new URL(name, folder), `${JSON.stringify(document, null, 2)}\n`);
}

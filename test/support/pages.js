import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './resources.js';

/** The code blocks of one language on a page under docs/, in order. */
export function blocksIn(page, language) {
  const blocks = readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```(\w*)\n(.*?)^```/gms);
  return [...blocks].filter(([, marked]) => marked === language).map(([, , text]) => text);
}

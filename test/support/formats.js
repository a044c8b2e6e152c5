import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { ROOT, scratch } from './system.js';

export const FORMATS = join(ROOT, 'test/formats');

/** Unpacks the data folder of a format into `data`, and gives that path. */
export function unpackFormat(format, data = scratch()) {
  const source = join(FORMATS, String(format));
  for (const name of readdirSync(source, { recursive: true }).filter((each) => each.endsWith('.br'))) {
    const path = join(data, name.slice(0, -'.br'.length));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, brotliDecompressSync(readFileSync(join(source, name))), { mode: 0o600 });
  }
  return data;
}

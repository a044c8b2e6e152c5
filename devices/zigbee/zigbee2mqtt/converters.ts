// External converters, as files to be copied. None of their code runs here.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, UserError } from '../../../schemas/user-error.js';

export type ConverterFile = readonly [name: string, code: Buffer];

/** Zigbee2MQTT's folder for external converters. */
export const CONVERTERS = 'external_converters';

/** Says whether a file is a converter, and not one that a converter imports. */
export const isConverter = (name: string) => /^[^/\\]+\.[cm]?js$/.test(name);

export const readConverter = (path: string) =>
  readFile(path).catch((error) => Promise.reject(new UserError(`Cannot read ${path}: ${messageOf(error)}.`)));

/** Gives the converters of a folder, and the files beside and below them that they may import. */
export async function convertersIn(folder: string, below = ''): Promise<ConverterFile[]> {
  const found: ConverterFile[] = [];
  for (const entry of await readdir(join(folder, below), { withFileTypes: true }).catch(() => [])) {
    const name = join(below, entry.name);
    if (entry.name === 'node_modules' || entry.name.startsWith('.')) continue;
    if (entry.isDirectory()) found.push(...(await convertersIn(folder, name)));
    else if (/\.([cm]?js|json)$/.test(name)) found.push([name, await readConverter(join(folder, name))]);
  }
  return found;
}

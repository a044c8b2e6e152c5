// Reads Zigbee2MQTT's YAML files, of version 1 or 2.
import { resolve } from 'node:path';
import { isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { isObject, type Value } from '../../../schemas/properties.js';
import { UserError } from '../../../schemas/user-error.js';

export type ReadText = (path: string) => Promise<string>;
export type Table = Readonly<Record<string, Value | undefined>>;

export const CONFIG = 'configuration.yaml';

/** The values of these keys are text, even if they look like numbers. */
const TEXTS = ['friendly_name', 'description', 'base_topic', 'port'];
export const ADDRESS = /^0x[\da-f]{16}$/i;

export const tableOf = (value: unknown): Table => (isObject(value) ? value : {});
export const textOf = (value: unknown) => (typeof value === 'string' && value.trim() !== '' ? value : undefined);
export const listOf = (value: Value | undefined) => [value ?? []].flat() as Value[];

/** Version 1 takes `true` or a table for a feature that is on, and version 2 a table with `enabled`. */
export const isEnabled = (feature: Value | undefined, { version }: Table) =>
  isObject(feature) ? (feature.enabled ?? !version) === true : feature === true;

/** An error gives a line's number and never its text, which may hold the network's key. */
export async function readYaml(path: string, readText: ReadText): Promise<Table> {
  const lineCounter = new LineCounter();
  const document = parseDocument(await readText(path), {
    merge: true,
    uniqueKeys: false,
    lineCounter,
    prettyErrors: false,
  });
  const invalid = (offset: number, why: string) =>
    new UserError(`${path}, line ${lineCounter.linePos(offset).line}: ${why}.`);
  const [error] = document.errors;
  if (error?.code === 'TAB_AS_INDENT') throw invalid(error.pos[0], 'YAML is indented with spaces, and this has a tab');
  if (error) throw invalid(error.pos[0], 'this is not valid YAML');
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<string | undefined>();
      for (const { key, value } of items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.source)) throw invalid(key.range?.[0] ?? 0, `${key.source} is given twice`);
        seen.add(key.source);
        if (TEXTS.includes(key.source ?? '') && isScalar(value) && value.value !== null) value.value = value.source;
      }
    },
    Scalar(_, node) {
      // An address is too long for a number.
      if (ADDRESS.test(node.source ?? '')) node.value = node.source;
      // Users often leave the quotes off `!secret key`, and YAML then reads it as a tag.
      if (node.tag?.startsWith('!')) node.value = `${node.tag} ${node.source}`;
    },
  });
  try {
    return tableOf(JSON.parse(JSON.stringify(document.toJS())));
  } catch {
    throw new UserError(`${path} has an alias that leads nowhere. Put a value that begins with * in quotes.`);
  }
}

/** Gives a setting's value, which `!secret key` or `!file.yaml key` takes from another file. */
export async function revealed(table: Table, name: string, folder: string, readText: ReadText) {
  const [, file, key] = /^!(\S+) +(.+)/.exec(textOf(table[name]) ?? '') ?? [];
  if (!file || !key) return table[name];
  const path = resolve(folder, /\.ya?ml$/.test(file) ? file : `${file}.yaml`);
  const value = (await readYaml(path, readText))[key];
  if (value === undefined) throw new UserError(`${path} has no "${key}", which ${CONFIG} refers to for ${name}.`);
  return value;
}

/** `devices` and `groups` are each a table, or the name of a file that holds one, or a list of such names. */
export async function entriesOf(section: Value | undefined, folder: string, readText: ReadText) {
  const found = new Map<string, Table>();
  for (const source of listOf(section)) {
    const file = textOf(source);
    const table = file ? await readYaml(resolve(folder, file), readText) : tableOf(source);
    for (const [key, options] of Object.entries(table)) found.set(key.toLowerCase(), tableOf(options));
  }
  return found;
}

// Reads options from flags, variables and the config file, as texts with their places. load.ts checks the values.

import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { closest, distance } from 'fastest-levenshtein';
import { OPTIONS, type Option, type OptionKey } from '../../schemas/config.js';
import { undoTypography } from '../../schemas/typography.js';
import { UserError } from '../../schemas/user-error.js';
import { readTextFile } from './text-file.js';

export interface Given {
  readonly value: unknown;
  /** Names the option and its place for a message. `path` leads to a part of a list or table. */
  where(path: readonly PropertyKey[]): string;
}

export type Source = ReadonlyMap<OptionKey, Given>;

const KEYS = Object.keys(OPTIONS) as OptionKey[];
const optionOf = (key: OptionKey): Option => OPTIONS[key];
const foldKey = (name: string) => name.toLowerCase().replace(/[-_ ]/g, '');

/** `mqtt-port`, `mqtt_port`, `mqttPort` and `MQTT_PORT` are one key. */
const keyFor = (name: string) => KEYS.find((key) => foldKey(key) === foldKey(name));

function nearKey(name: string): OptionKey | undefined {
  const near = closest(foldKey(name), KEYS.map(foldKey));
  return distance(foldKey(name), near) <= Math.min(2, near.length / 3) ? keyFor(near) : undefined;
}

export const variableOf = (key: string) => `MOTEGATE_${key.toUpperCase().replaceAll('-', '_')}`;

export function fromFlags(flags: Readonly<Record<string, unknown>>): Source {
  const source = new Map<OptionKey, Given>();
  for (const [name, value] of Object.entries(flags)) {
    const key = keyFor(name);
    if (!key || value === undefined) continue;
    const given = Array.isArray(value) ? value : withHome(optionOf(key), String(value));
    source.set(key, { value: given, where: () => `--${key}` });
  }
  return source;
}

export function fromEnvironment(env: NodeJS.ProcessEnv): Source {
  const source = new Map<OptionKey, Given>();
  for (const [variable, text] of Object.entries(env)) {
    const name = /^MOTEGATE_(.+)/.exec(variable)?.[1];
    if (!name || !text) continue;
    const key = keyFor(name);
    // Only a near miss is refused, since container platforms make MOTEGATE_* variables out of a service's name.
    const meant = key ? undefined : nearKey(name);
    if (meant) throw new UserError(`${variable} is not an option. Did you mean ${variableOf(meant)}?`);
    if (!key) continue;
    const value = optionOf(key).list
      ? text.split(',').map((item) => item.trim())
      : withHome(optionOf(key), text.trim());
    source.set(key, { value, where: () => variable });
  }
  return source;
}

export async function fromFile(file: string): Promise<Source> {
  const { isMap, isNode, isScalar, LineCounter, parseDocument } = await import('yaml');
  const lineCounter = new LineCounter();
  // With the failsafe schema every scalar stays text, so that `id: 007` is not 7 and `id: no` is not false.
  const document = parseDocument(undoTypography(await readTextFile(file)), {
    schema: 'failsafe',
    lineCounter,
    prettyErrors: false,
  });
  const at = (offset = 0) => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) throw new UserError(`${at(error.pos[0])}: this is not valid YAML. ${error.message}.`);

  const source = new Map<OptionKey, Given>();
  const { contents } = document;
  if (!contents || (isScalar(contents) && contents.value === '')) return source;
  if (!isMap(contents))
    throw new UserError(
      `${at(contents.range[0])}: expected lines such as "mqtt-port: 1883", with a space after the colon.`,
    );
  for (const { key: keyNode, value: valueNode } of contents.items) {
    const [name, place] = [String(keyNode), at(keyNode.range[0])];
    const key = keyFor(name);
    if (!key) throw new UserError(`${place}: there is no key "${name}". ${suggest(name)}`);
    if (source.has(key)) throw new UserError(`${place}: ${key} is given twice.`);
    let value: unknown;
    try {
      value = JSON.parse(JSON.stringify(valueNode?.toJS(document) ?? ''));
    } catch {
      throw new UserError(
        `${place}: ${key} has an alias that leads nowhere. Put a value that begins with * in quotes.`,
      );
    }
    if (value === '' || (/^(~|null)$/i.test(String(value)) && !optionOf(key).secret)) {
      // An empty value may mean "none", but must not quietly become an id, a port or a folder that nobody chose.
      if (optionOf(key).default === undefined && key !== 'data') continue;
      throw new UserError(`${place}: ${key} has no value. Give it one, or remove the line to get the default.`);
    }
    const where = (path: readonly PropertyKey[]) => {
      const parts = path.map((_, i) => document.getIn([name, ...path.slice(0, i + 1)], true)).filter(isNode);
      return `${at(parts.at(-1)?.range?.[0] ?? keyNode.range[0])}: ${[key, ...path.map(String)].join('.')}`;
    };
    source.set(key, { value: resolveValue(optionOf(key), value, file), where });
  }
  return source;
}

function suggest(name: string): string {
  const meant = nearKey(name);
  return meant ? `Did you mean "${meant}"?` : `The keys are ${KEYS.join(', ')}.`;
}

/** Expands a leading `~`, which no shell does for a config file, a service's variable or `--data=~/site`. */
function withHome({ path }: Option, text: string): string {
  return path ? text.replace(/^~(?=\/|$)/, homedir) : text;
}

function resolveValue(option: Option, value: unknown, file: string): unknown {
  if (typeof value !== 'string') return value;
  if (option.path) return resolve(dirname(file), withHome(option, value));
  return option.list ? [value] : value;
}

// Sorts what a site file says by thing, and finds the mistakes in its shape.
import { closest, distance } from 'fastest-levenshtein';
import { LIMITS } from '../../schemas/limits.js';
import { isObject, own, RULE_PROPERTIES, type Value } from '../../schemas/properties.js';
import { NOT_SETTINGS, type Settings } from '../../schemas/site.js';
import { ID_PATTERN, ID_RULE, isGateway } from '../../schemas/topics.js';
import { parseJson } from '../core/set-value.js';
import type { Site } from '../core/thing.js';
import type { Path } from './document.js';
import { isSecret } from './settings.js';

/** What the file says of one thing, or of all nodes of a model or a zone. */
export interface Entry {
  readonly kind: string;
  readonly id: string;
  readonly path: readonly string[];
  readonly settings: Settings;
  /** The names of the settings that stand under `device`. */
  readonly ofDevice: readonly string[];
  readonly model?: string;
  readonly address?: string;
}

export type Complain = (path: Path, reason: string) => void;

export function didYouMean(word: string, known: readonly string[]): string {
  const best = closest(word.toLowerCase(), known);
  return distance(word.toLowerCase(), best) <= 2 ? ` Did you mean "${best}"?` : '';
}

export function pathTo({ path, ofDevice, kind }: Entry, name: string): Path {
  if (kind === 'rule' && name === 'definition') return path;
  return ofDevice.includes(name) ? [...path, 'device', name] : [...path, name];
}

/** Besides the kinds of thing, an entry's kind may be `model` or `each_node`. */
export function entriesIn(contents: Value, site: Site, complain: Complain): Entry[] {
  const sections = new Map(['model', ...site.kinds].map((kind) => [isGateway({ kind }) ? kind : `${kind}s`, kind]));
  const names = [...sections.keys()];
  if (!isObject(contents) || Object.keys(contents).length === 0) {
    complain([], `A site file is a table with some of the keys ${names.join(', ')}.`);
    return [];
  }

  /** A key with nothing after it is an empty table. */
  function tableAt(path: readonly string[], value: Value | undefined, what: string): Settings {
    if (isObject(value)) return value;
    if (value !== null && value !== undefined) complain(path, `${path.at(-1)} must be a table of ${what}.`);
    return {};
  }

  function textAt(path: readonly string[], value: Value | undefined): string | undefined {
    if (typeof value === 'string' && value.trim() && value.length <= LIMITS.textLength) return value;
    if (value !== null && value !== undefined)
      complain(path, `${path.at(-1)} must be text of 1 to ${LIMITS.textLength} characters.`);
    return undefined;
  }

  function read(kind: string, id: string, path: readonly string[], value: Value | undefined): Entry[] {
    const table = tableAt(path, value, 'settings');
    const entry = { kind, id, path, settings: table, ofDevice: [] };
    if (kind === 'rule') {
      const part = (isOwn: boolean) =>
        Object.fromEntries(Object.entries(table).filter(([key]) => isRuleSetting(key) === isOwn));
      const definition = Object.keys(part(false)).length > 0 && { definition: part(false) };
      return [{ ...entry, settings: { ...part(true), ...definition } }];
    }
    if (kind === 'zone') {
      const { each_node: shared, ...settings } = table;
      return [{ ...entry, settings }, ...(shared ? read('each_node', id, [...path, 'each_node'], shared) : [])];
    }
    if (!['node', 'model', 'each_node'].includes(kind)) return [entry];
    const { device, ...flat } = table;
    const ofDevice = tableAt([...path, 'device'], device, "the device's own settings");
    const common = { ...entry, ofDevice: Object.keys(ofDevice) };
    if (kind !== 'node') return [{ ...common, settings: { ...flat, ...ofDevice } }];
    const { model, address, ...settings } = flat;
    const facts = { model: textAt([...path, 'model'], model), address: textAt([...path, 'address'], address) };
    return [{ ...common, ...facts, settings: { ...settings, ...ofDevice } }];
  }

  const entries = Object.entries(contents).flatMap(([section, value]) => {
    const kind = sections.get(section);
    if (!kind) {
      const reason = `A site file has no "${section}".${didYouMean(section, names)} Its keys are ${names.join(', ')}.`;
      if (section !== '$schema') complain([section], reason);
      return [];
    }
    if (isGateway({ kind })) return read(kind, site.gateway.id, [section], value);
    return Object.entries(
      tableAt([section], value, `${section}, each under its ${kind === 'model' ? 'name' : 'id'}`),
    ).flatMap(([id, each]) => {
      if (kind === 'model' ? id.length <= LIMITS.textLength : ID_PATTERN.test(id))
        return read(kind, id, [section, id], each);
      complain([section, id], kind === 'model' ? 'No model has so long a name.' : `An id must be ${ID_RULE}.`);
      return [];
    });
  });

  return entries.map((entry) => {
    const kept = Object.entries(entry.settings).filter(([name, value]) => {
      const fault = faultOf(name, value);
      if (fault) complain(pathTo(entry, name), fault);
      return !fault;
    });
    return { ...entry, settings: Object.fromEntries(kept) };
  });
}

/** A setter is spared what could not have reached it in a message. */
function faultOf(name: string, value: Value): string | undefined {
  if (NOT_SETTINGS.includes(name) || isSecret(name, value))
    return `${name} does not belong in a site file. Use "motegate set".`;
  const json = JSON.stringify(value);
  if (json.length > LIMITS.packetBytes) return `${name} may be up to ${LIMITS.packetBytes} characters long as JSON.`;
  return parseJson(json) === undefined ? `${name} may be nested up to ${LIMITS.jsonDepth} deep.` : undefined;
}

/** A rule's definition stands beside its other settings, as it does in a file of rules. */
const isRuleSetting = (key: string) =>
  key !== 'definition' && key !== 'remove' && 'role' in (own(RULE_PROPERTIES, key) ?? {});

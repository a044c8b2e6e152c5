// Writes a site as a file. Equal sites give equal bytes, whatever the order in which they were set up.
import { Document, isCollection, isMap, isNode, isPair, visit, type Node as YamlNode } from 'yaml';
import { isObject, NODE_PROPERTIES, own, type Properties, type Value } from '../../schemas/properties.js';
import { isSetting, type Settings } from '../../schemas/site.js';
import { isGateway, toId } from '../../schemas/topics.js';
import { same } from '../core/draft.js';
import { entriesOf, modelsOf, type PlannedEntry } from '../core/gateway/planned.js';
import type { Site, Thing } from '../core/thing.js';
import type { Zone } from '../core/zone/state.js';
import { printable } from '../system/log.js';
import { settingsOf } from './contents.js';
import { combine, isCalibration, sharedWith } from './settings.js';

/** A Map keeps its order even for ids that are numbers. */
type Table = Map<string, Value | Table>;

const FIRST = ['name', 'zone', 'model', 'address', 'enabled', 'while', 'when', 'if', 'switch', 'with', 'then'];
const LAST = ['device', 'each_node'];

/** What YAML 1.1 takes for a boolean or a number, what a word processor may have put in, and what must be escaped. */
const NEEDS_QUOTES = /^(yes|no|on|off|[\d_:]+)$|[\u00a0“‘\p{Cc}\p{Bidi_Control}]/iu;

const compare = (a: string, b: string) => Number(a > b) - Number(a < b);
const byId = (entries: [string, Value | Table][]): Table => new Map(entries.sort(([a], [b]) => compare(a, b)));

/** Orders keys as the kind's table of properties does, and the rest by the alphabet. */
function inOrder(entries: Readonly<Record<string, Value | Table | undefined>>, properties: Properties = {}): Table {
  const known = [...FIRST, ...Object.keys(properties)];
  const rank = (key: string) => (known.includes(key) ? known.indexOf(key) : known.length + 1 + LAST.indexOf(key));
  const given = Object.entries(entries).filter((entry): entry is [string, Value | Table] => entry[1] !== undefined);
  return new Map(given.sort(([a], [b]) => rank(a) - rank(b) || compare(a, b)));
}

/** The settings that only some devices have go under `device`, so that a misspelt one of the others can be told. */
function nodeEntry({ model, address, settings }: PlannedEntry): Table {
  const isCommon = (name: string) =>
    Object.hasOwn(NODE_PROPERTIES, name) && isSetting(name, own(NODE_PROPERTIES, name) as never);
  const entries = Object.entries(settings);
  const device = byId(entries.filter(([name]) => !isCommon(name)));
  const common = Object.fromEntries(entries.filter(([name]) => isCommon(name)));
  const limits = isObject(common.limits) ? byId(Object.entries(common.limits)) : common.limits;
  return inOrder({ ...common, limits, model, address, device: device.size > 0 ? device : undefined }, NODE_PROPERTIES);
}

function describeNode(site: Site, node: Thing): PlannedEntry {
  const usual = combine(sharedWith(site, node));
  const all = settingsOf(site, node, usual);
  const settings =
    isObject(all.limits) && isObject(usual.limits) ? { ...all, limits: beyond(all.limits, usual.limits) } : all;
  const { address = '' } = node.profile.device ?? {};
  const needsAddress = toId(address) !== node.id || Object.keys(settings).some(isCalibration);
  return { model: node.profile.description?.model, address: needsAddress ? address : undefined, settings };
}

/** The limits that make `limits` of `usual`. */
function beyond(limits: Settings, usual: Settings): Settings {
  const readings = Object.keys({ ...limits, ...usual }).filter((name) => !same(own(limits, name), own(usual, name)));
  return Object.fromEntries(readings.map((name) => [name, own(limits, name) ?? null]));
}

function entryOf(site: Site, thing: Thing): Table {
  if (thing.kind === 'node') return nodeEntry(describeNode(site, thing));
  const { definition, ...settings } = settingsOf(site, thing);
  const { eachNode } = (thing as Zone).profile;
  const shared = eachNode && nodeEntry({ settings: eachNode });
  return inOrder({ ...settings, ...(definition as Settings), each_node: shared }, thing.schema.properties);
}

function fileOf(site: Site): Table {
  const file: Table = new Map([['gateway', entryOf(site, site.gateway)]]);
  const add = (section: string, entries: [string, Table][]) => entries.length > 0 && file.set(section, byId(entries));
  add(
    'models',
    Object.entries(modelsOf(site)).map(([model, settings]) => [model, nodeEntry({ settings })]),
  );
  for (const kind of site.kinds.filter((each) => !isGateway({ kind: each }))) {
    const planned = kind === 'node' ? Object.entries(entriesOf(site)).filter(([id]) => !site.all(kind).has(id)) : [];
    add(`${kind}s`, [
      ...[...site.all(kind).values()].map((thing): [string, Table] => [thing.id, entryOf(site, thing)]),
      ...planned.map(([id, entry]): [string, Table] => [id, nodeEntry(entry)]),
    ]);
  }
  return file;
}

/** The file is printed on terminals. Both formats read such an escape back as the character that it was. */
const escaped = (text: string) => text.split('\n').map(printable).join('\n');

export function exportSite(site: Site, format: 'yaml' | 'json' = 'yaml'): string {
  const file = fileOf(site);
  if (format === 'json')
    return escaped(
      `${JSON.stringify(file, (_, value) => (value instanceof Map ? Object.fromEntries(value) : value), 2)}\n`,
    );
  const document = new Document(file, { aliasDuplicateObjects: false });
  visit(document, {
    Collection(_, collection, path) {
      const keys = path.filter(isPair).map(({ key }) => String(key));
      const depth = keys.length - (keys[0] === 'gateway' ? 1 : 2);
      const inner = collection.items.map((item) => (isPair(item) ? item.value : item));
      const isBlock =
        depth <= 0 ||
        LAST.includes(keys.at(-1) ?? '') ||
        ((depth === 1 || keys.at(-2) === 'device') && isPair(path.at(-1)) && inner.some(isCollection));
      collection.flow = !isBlock || inner.length === 0;
    },
    Scalar(_, scalar) {
      if (typeof scalar.value === 'string' && NEEDS_QUOTES.test(scalar.value)) scalar.type = 'QUOTE_DOUBLE';
    },
  });
  if (isMap<YamlNode>(document.contents))
    for (const { key } of document.contents.items.slice(1)) if (isNode(key)) key.spaceBefore = true;
  const text = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
  // A bare no-break space would be read as one that a word processor had put in.
  return escaped(text).replaceAll('\u00a0', '\\u00a0');
}

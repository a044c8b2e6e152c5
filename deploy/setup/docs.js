// npm run docs: fills the tables of the reference pages from schemas/. The text around them is written in the pages.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CHANNELS, EVENTS, PAYLOADS } from '#schemas/api/channels.js';
import { DOCUMENTS } from '#schemas/api/names.js';
import { ROUTES } from '#schemas/api/routes.js';
import { EVENT, PROPERTY, toJsonSchema } from '#schemas/api/shapes.js';
import { OPTIONS } from '#schemas/config.js';
import { KIND_NAMES } from '#schemas/kinds.js';
import { RESULT_CODES } from '#schemas/payloads.js';
import * as properties from '#schemas/properties.js';

const DOCS = new URL('../../docs/', import.meta.url);
const REGION = /<!-- generated: ([\w-]+) -->\n.*?<!-- end -->/gs;

const code = (text) => `\`${text}\``;
const codes = (texts) => texts.map(code).join(', ');
const rowsOf = (entries, row) => Object.entries(entries).map(([name, entry]) => row(name, entry));

function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => String(cell ?? '').replaceAll('|', '\\|')).join(' | ')} |\n`;
  return [header, header.map(() => '---'), ...rows].map(line).join('');
}

function valuesOf({ type, unit, min, max, choices, nullable }) {
  let words = { action: '`true`', choice: choices && codes(choices) }[type] ?? type;
  if (type === 'number' && min !== undefined) words = max === undefined ? `${min} or more` : `${min} to ${max}`;
  return `${words}${unit ? ` (${unit})` : ''}${nullable ? ', or null' : ''}`;
}

function propertyTable(all) {
  const isSettable = Object.values(all).some(({ role }) => role);
  const row = (name, property) => {
    const setting = isSettable
      ? [
          'default' in property
            ? code(typeof property.default === 'string' ? property.default : JSON.stringify(property.default))
            : '',
          property.role,
        ]
      : [];
    return [code(name), valuesOf(property), ...setting, property.description];
  };
  return table(['property', 'values', ...(isSettable ? ['default', 'set by'] : []), 'meaning'], rowsOf(all, row));
}

function eventRow(name, { of, when }) {
  const own = Object.keys(toJsonSchema(PAYLOADS[`${name}_event`]).properties).filter(
    (field) => !(field in EVENT.shape),
  );
  return [code(name), KIND_NAMES.every((kind) => of.includes(kind)) ? 'any' : of.join(', '), when, codes(own)];
}

function optionRow(key, { placeholder, noFlag, help, allowed, default: fallback }) {
  const flag = noFlag ? `${code(key)} (no flag)` : code(`--${key}${placeholder ? ` ${placeholder}` : ''}`);
  const choices = placeholder?.match(/^(KIND|LEVEL)$/) ? `. It is ${allowed}` : '';
  return [flag, fallback && code(fallback), help + choices];
}

/** Every kind has the routes that nodes have, and the documents have a table of their own. */
function isListed({ method, path }) {
  const asNode = path.replace(
    new RegExp(`/(gateway|(${KIND_NAMES.join('|')})s(/\\{id\\})?)(?=/|$)`),
    (_, __, kind, id) => (kind && !id ? '/nodes' : '/nodes/{id}'),
  );
  const isRepeated = asNode !== path && ROUTES.some((route) => route.method === method && route.path === asNode);
  return !isRepeated && !(path.split('/').at(-1) in DOCUMENTS);
}

const TABLES = {
  channels: () =>
    table(
      ['topic under the thing', 'published by', 'retained', 'QoS', 'what it is'],
      rowsOf(CHANNELS, (_, { path, by, retained, qos, description }) => [
        code(path.replace(/\{(\w+)\}/, '<$1>')),
        ...[by, retained ? 'yes' : 'never', by === 'clients' ? 'any' : qos, description],
      ]),
    ),
  property: () => `${codes(Object.keys(PROPERTY.shape))}\n`,
  codes: () => `${codes(Object.keys(RESULT_CODES))}\n`,
  events: () => table(['event', 'of', 'when', 'adds'], rowsOf(EVENTS, eventRow)),
  readings: () => propertyTable(properties.QUANTITIES),
  link: () => propertyTable(properties.LINK),
  controls: () => propertyTable(properties.CONTROLS),
  node: () => propertyTable(properties.NODE_PROPERTIES),
  group: () => propertyTable(properties.GROUP_PROPERTIES),
  zone: () => propertyTable(properties.ZONE_PROPERTIES),
  rule: () => propertyTable(properties.RULE_PROPERTIES),
  gateway: () => propertyTable(properties.GATEWAY_PROPERTIES),
  options: () => table(['option', 'default', 'meaning'], rowsOf(OPTIONS, optionRow)),
  routes: () =>
    table(
      ['route', 'least role', 'what it does'],
      ROUTES.filter(isListed).map(({ method, path, role, summary }) => [
        code(`${method.toUpperCase()} ${path}`),
        ...[role ?? 'none', summary],
      ]),
    ),
  documents: () =>
    table(
      ['document', 'what it is'],
      rowsOf(DOCUMENTS, (name, words) => [code(name), words]),
    ),
};

/** The formatter lines up a table's columns afterwards. */
const unpadded = (text) => text.replace(/ +\|/g, ' |').replace(/-{3,}/g, '---');

/** Each page that is out of date, with what it should hold. */
export function stalePages() {
  const pages = readdirSync(DOCS).filter((name) => name.endsWith('.md'));
  return pages.flatMap((name) => {
    const text = readFileSync(new URL(name, DOCS), 'utf8');
    const fresh = text.replace(REGION, (_, key) => `<!-- generated: ${key} -->\n\n${TABLES[key]()}\n<!-- end -->`);
    return unpadded(fresh) === unpadded(text) ? [] : [{ name, fresh }];
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { name, fresh } of stalePages()) {
    writeFileSync(new URL(name, DOCS), fresh);
    console.log(`Wrote docs/${name}`);
  }
}

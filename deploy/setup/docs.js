// npm run docs: fills the tables of the reference pages from schemas/. The text around them is written in the pages.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CHANNELS, EVENTS, PAYLOADS } from '#schemas/api/channels.js';
import { DOCUMENTS } from '#schemas/api/names.js';
import { QUERY, ROUTES } from '#schemas/api/routes.js';
import { EVENT, PROPERTY, toJsonSchema } from '#schemas/api/shapes.js';
import { OPTIONS } from '#schemas/config.js';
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

function typeOf({ type = 'any', format, enum: choices, const: only }) {
  if (only !== undefined) return code(only);
  return choices ? codes(choices) : (format ?? type);
}

function fields(shape) {
  const { properties: all, required = [] } = toJsonSchema(shape);
  const row = (name, field) => [code(name), typeOf(field), required.includes(name) ? 'yes' : '', field.description];
  return table(['field', 'type', 'always', 'meaning'], rowsOf(all, row));
}

function valuesOf({ type, unit, min, max, choices, nullable }) {
  let words = { boolean: 'true or false', action: '`true`', choice: choices && codes(choices) }[type] ?? type;
  if (type === 'number' && min !== undefined) words = max === undefined ? `${min} or more` : `${min} to ${max}`;
  if (type === 'text' && max !== undefined) words = `text of up to ${max} characters`;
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
  const { properties: all, required } = toJsonSchema(PAYLOADS[`${name}_event`]);
  const own = Object.entries(all).filter(([field]) => !(field in EVENT.shape));
  const described = own.map(([field, schema]) => {
    const notes = [typeOf(schema), ...(required.includes(field) ? [] : ['optional'])];
    return `${code(field)} (${notes.join('; ')}): ${schema.description}`;
  });
  return [code(name), of.join(', '), when, described.join('<br>')];
}

function optionRow(key, { placeholder, noFlag, list, help, allowed, default: fallback }) {
  const flag = noFlag ? `${code(key)} (no flag)` : code(`--${key}${placeholder ? ` ${placeholder}` : ''}`);
  return [flag, fallback && code(fallback), `${allowed}${list ? '; one or more' : ''}`, help];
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
  info: () => fields(PAYLOADS.info),
  property: () => fields(PROPERTY),
  state: () => fields(PAYLOADS.state),
  event: () => fields(EVENT),
  set: () => fields(PAYLOADS.set),
  result: () => fields(PAYLOADS.result),
  codes: () =>
    table(
      ['code', 'meaning'],
      rowsOf(RESULT_CODES, (name, meaning) => [code(name), meaning]),
    ),
  events: () => table(['event', 'of', 'when', 'its own fields'], rowsOf(EVENTS, eventRow)),
  readings: () => propertyTable(properties.QUANTITIES),
  link: () => propertyTable(properties.LINK),
  controls: () => propertyTable(properties.CONTROLS),
  node: () => propertyTable(properties.NODE_PROPERTIES),
  zone: () => propertyTable(properties.ZONE_PROPERTIES),
  rule: () => propertyTable(properties.RULE_PROPERTIES),
  gateway: () => propertyTable(properties.GATEWAY_PROPERTIES),
  options: () => table(['option', 'default', 'allowed', 'meaning'], rowsOf(OPTIONS, optionRow)),
  routes: () =>
    table(
      ['route', 'least role', 'query', 'what it does'],
      ROUTES.map(({ method, path, role, query = [], summary }) => [
        code(`${method.toUpperCase()} ${path}`),
        ...[role ?? 'no login', codes(query), summary],
      ]),
    ),
  query: () =>
    table(
      ['parameter', 'meaning'],
      rowsOf(QUERY, (name, { description }) => [code(name), description]),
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

// Reads a spreadsheet with a row for each node as a site file.
import { NODE_PROPERTIES, own, type Property, type Value } from '../../schemas/properties.js';
import { isSetting, type SiteMistake } from '../../schemas/site.js';
import { unitsOf, withShownUnit } from '../../schemas/temperature.js';
import { toPropertyName } from '../../schemas/topics.js';
import { nodesOf } from '../core/node/state.js';
import { type Site, textIn, valueIn } from '../core/thing.js';
import { tidy } from '../core/zone/naming.js';
import type { SiteDocument } from './document.js';
import { type Cells, idFinder } from './row-ids.js';
import { columnOf, type FindColumns, HEADINGS, NONE, readSheet } from './sheet.js';
import { withFloors } from './sheet-floors.js';

const SETTINGS = Object.entries<Property>(NODE_PROPERTIES).filter(
  ([name, property]) => isSetting(name, property) && name !== 'name' && name !== 'zone',
);
const UNIT = /\s*(?:[([](.*)[)\]]|([°º]\s?[CF]))\s*$/i;
/** What a spreadsheet makes of an address that has only digits, or one "e". */
const ROUNDED = /^\d([.,]\d+)?E\+\d+$/i;
/** `3.600` is an hour in Germany, and less than four seconds in England. */
const AMBIGUOUS = /^[+\-−–]?[1-9]\d{0,2}[.,]\d{3}(?![\de])/i;
const TOTAL = /^((sub|grand ?)?totals?|sum|summe):?$/i;
const SHORT_WORDS = { temp: 'temperature', minimum: 'min', maximum: 'max' };

/** `Max. temp (°C)` and `temperature_max` have the same words. */
function wordsOf(heading: string): string {
  const words = toPropertyName(heading.replace(UNIT, '')).split('_');
  return words
    .map((word) => own(SHORT_WORDS, word) ?? word)
    .sort()
    .join();
}

const findColumns: FindColumns = (headings) => {
  const find = (names: readonly string[]) => columnOf(headings, names);
  // A column called "Sensor" has the names, unless another has.
  const hasNames = find(HEADINGS.name) >= 0;
  const id = find(hasNames ? [...HEADINGS.id, ...HEADINGS.node] : HEADINGS.id);
  const name = find(hasNames ? HEADINGS.name : HEADINGS.node);
  const words = headings.map(wordsOf);
  const columns = {
    ...(id >= 0 ? { id, name } : { name }),
    ...{ address: find(HEADINGS.address), zone: find(HEADINGS.zone), model: find(['model']) },
    floor: find(['floor', 'storey']),
    ...Object.fromEntries(SETTINGS.map(([setting]) => [setting, words.indexOf(wordsOf(setting))])),
  };
  const found = Object.values(columns).filter((index) => index >= 0);
  return found.length > 1 && Math.max(id, name, columns.address) >= 0 ? columns : undefined;
};

export function readPlanSheet(text: string, site: Site): SiteDocument {
  const sheet = readSheet(text, findColumns, '"name" or "id", and at least one of "zone", "model" or a setting');
  const mistakes: SiteMistake[] = sheet.mistakes.map((mistake) => ({ ...mistake, path: [] }));
  const { cells: headings = [], line: firstLine = 1 } = sheet.headings ?? {};
  const columns = findColumns(headings) ?? {};
  const units = unitsOf(valueIn(site.gateway, 'units'));

  /** A bare number is in the unit that its heading gives, or else in the one that people here are shown. */
  function readCell(name: string, cell: string): Value {
    const property = own<Property>(NODE_PROPERTIES, name);
    if (cell === NONE && property?.nullable) return null;
    if (property?.type !== 'number') return property?.type === 'json' ? cell : tidy(cell);
    const number = cell
      .replace(/^[−–]/, '-')
      .replace(/(?<=\d)[\s'’](?=\d{3}\b)/g, '')
      .replace(/^([+-]?\d+),(\d\d?)(?!\d)/, '$1.$2');
    const [, bracketed, unit = bracketed] = UNIT.exec(headings[columns[name] ?? -1] ?? '') ?? [];
    if (unit && unit !== '%' && /^[+-]?[\d.]+$/.test(number)) return `${number} ${unit}`;
    return withShownUnit(property.unit === '%' ? number.replace(/\s*%$/, '') : number, property.unit, units);
  }

  const totals = sheet.rows.filter(({ cells }) => isTotal(cells));
  const listed = sheet.rows.filter((row) => !totals.includes(row));
  const { rows, zones, mistakes: ofFloors } = withFloors(site, listed, headings[columns.floor ?? -1] ?? '');
  mistakes.push(...ofFloors.map((mistake) => ({ ...mistake, path: [] })));
  const idOf = idFinder(
    site,
    rows.map(({ cells }) => cells),
  );
  const [nodes, lines] = [new Map<string, Value>(), new Map<string, number>()];
  for (const { line, cells } of rows) {
    const doubt = doubtOf(cells);
    if (doubt) {
      mistakes.push({ line, path: [], reason: doubt });
      continue;
    }
    const id = idOf(cells);
    const earlier = lines.get(id ?? '');
    if (id === undefined || earlier) {
      const reason = earlier
        ? `Line ${earlier} is about the same node. Give each its own name or id.`
        : 'It has no name.';
      mistakes.push({ line, path: [], reason });
      continue;
    }
    const node = nodesOf(site).get(id);
    const said = Object.entries(cells).filter(
      ([name, cell]) => name !== 'id' && !(name === 'name' && node && [id, textIn(node, 'name')].includes(tidy(cell))),
    );
    nodes.set(id, Object.fromEntries(said.map(([name, cell]) => [name, readCell(name, cell)])));
    lines.set(id, line);
  }
  if (nodes.size + mistakes.length === 0)
    mistakes.push({ line: firstLine, path: [], reason: 'No row follows the headings.' });
  const unread = headings.filter((heading, index) => heading && !Object.values(columns).includes(index));
  return {
    contents: { zones, nodes: Object.fromEntries(nodes) },
    mistakes,
    notes: [
      ...(unread.length > 0 ? [`These columns were not read: ${unread.join(', ')}.`] : []),
      ...totals.map(({ line }) => `Line ${line} is a total, and was not read.`),
    ],
    lineOf: ([, id]) => lines.get(String(id)) ?? firstLine,
  };
}

const isTotal = ({ id, name = id ?? '', address, zone, model }: Cells) =>
  TOTAL.test(name) && !address && !zone && !model;

/** Says why a row cannot be read without guessing. */
function doubtOf(cells: Cells): string | undefined {
  const rounded = [cells.id, cells.address].find((cell) => ROUNDED.test(cell ?? ''));
  if (rounded) return `${rounded} was saved as a number. Format its column as text, and enter it again.`;
  const [name] = SETTINGS.find(([each, { type }]) => type === 'number' && AMBIGUOUS.test(cells[each] ?? '')) ?? [];
  return (
    name &&
    `${name} is "${cells[name]}", which can be read in two ways. Write it with no mark for thousands, and at most two decimals.`
  );
}

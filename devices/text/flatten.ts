// Turns a sketch's JSON into named values, and says which probe each one came from.
import { LIMITS } from '../../schemas/limits.js';
import { toPropertyName } from '../../schemas/topics.js';
import type { NodeView } from '../driver.js';
import type { Field } from './fields.js';
import { type Loose, type LooseObject, objectOf, textOf } from './loose-json.js';
import { parseLabel, temperatureUnitIn } from './spelling.js';

/** The quantities of which a node may have several probes. Several PIRs are still one `motion`. */
const PROBED = /^(temperature|humidity|pressure|illuminance|voltage|contact)$/;
const ADDRESS_KEY = /^(addr(ess)?|rom(_?(code|id))?|serial|mac|uid|probe(_?id)?|sensor(_?id)?|device(_?id)?)$/i;
const ADDRESS = /^(?=.*\d)[\da-f]{6,}$/;
/** A bare `id` may also be the board's or a message's, so it counts only if it is a 1-Wire thermometer's. */
const ONE_WIRE_ROM = /^(10|22|28|3b|42)[\da-f]{14}$/;
/** What tells a list's items apart when they have no address, best first. */
const NAME_KEYS = [ADDRESS_KEY, /^id$/i, /^(name|label|location|room)$/i, /^(channel|pin|gpio|index)$/i, /^type$/i];
const BESIDE_A_VALUE = /^(value|unit|type|time|timestamp|ts)$/i;

/** Where in a message a value is. */
interface Place {
  /** The value's own label. */
  readonly key: string;
  /** All keys and list positions that lead to it, joined with `_`. */
  readonly path: string;
  /** The same, with each list item's address or name in place of its position. */
  readonly stablePath: string;
  readonly probe: string;
  /** The probe has an address or a name of its own. */
  readonly isIdentified?: boolean;
  /** In a list whose items have nothing but their positions: its length, and the path of one more item. */
  readonly list?: { readonly length: number; readonly nextPath: string; readonly nextKey: string };
  readonly unit?: string;
}

/**
 * `{"dht":{"temp":20}}` gives `temp`, as does `{"temp":{"value":20}}`. Other nested names are joined with `_`.
 * `probe` names the source of the whole message, where its topic does.
 */
export function flatten(message: LooseObject | Loose[], node?: NodeView, probe = ''): Field[] {
  const fields: Field[] = [];
  const quantities = new Set<string>();
  const has = (label: string) => node?.property(parseLabel(label).property) !== undefined;

  function visit(value: Loose, place: Place): void {
    if (fields.length > LIMITS.readingsPerMessage) return;
    if (Array.isArray(value)) visitList(value, place);
    else if (value instanceof Map) visitObject(value, place);
    else add(textOf(value) ?? '', place);
  }

  function visitObject(object: LooseObject, outer: Place, nameKey?: string): void {
    const address = addressIn(object);
    const unit = temperatureUnitIn([...object].map(([key, value]) => [key, textOf(value) ?? '']));
    let place = unit ? { ...outer, unit: unit.unit } : outer;
    if (address) place = { ...place, probe: address, isIdentified: true };
    const value = outer.path ? textOf(object.get('value')) : undefined;
    if (value !== undefined) {
      const type = textOf(object.get('type')) ?? '';
      const key = nameKey && parseLabel(type).quantity ? type : place.key;
      add(value + (textOf(object.get('unit')) ?? ''), { ...place, key });
    }
    for (const [key, each] of object) {
      if (key === nameKey || key === unit?.label) continue;
      if (value === undefined) visit(each, inside(place, key, each));
      else if (!BESIDE_A_VALUE.test(key)) fields.push([join(place.path, key), '', { isUnread: true }]);
    }
  }

  function visitList(items: readonly Loose[], outer: Place): void {
    const nameKey = nameKeyOf(items);
    const { length } = items;
    const list = { length, nextPath: join(outer.path, length + 1), nextKey: join(outer.key, length + 1) };
    for (const [i, item] of items.slice(0, LIMITS.readingsPerMessage + 1).entries()) {
      const path = join(outer.path, i + 1);
      const name = nameKey && textOf(objectOf(item)?.get(nameKey));
      const stablePath = join(outer.stablePath, name || i + 1);
      if (!(item instanceof Map)) visit(item, { ...outer, key: join(outer.key, i + 1), path, stablePath, list });
      else if (name) visitObject(item, { ...outer, path, stablePath, probe: stablePath, isIdentified: true }, nameKey);
      else visitObject(item, { ...outer, key: join(outer.key, i + 1), path, stablePath, probe: stablePath, list });
    }
  }

  function add(raw: string, { key, path, stablePath, probe, isIdentified, list, unit }: Place): void {
    const { quantity = '', measures, property } = parseLabel(key);
    const isProbed = PROBED.test(quantity);
    // A node that has stored this value under its position keeps that series.
    const stored = path !== key && has(path) ? [parseLabel(path).property] : [];
    const hasShrunk = list && !isIdentified && (has(list.nextPath) || (path === key && has(list.nextKey)));
    if (hasShrunk && (isProbed || measures)) {
      // The list is shorter than it has been, and nothing says which probe is missing.
      const name = toPropertyName(`${path}_of_${list.length}`);
      fields.push([key, raw, { unit, probe: name, names: [name] }]);
    } else if (isProbed) {
      const ownName = probe && !isIdentified ? [toPropertyName(path === key ? join(probe, key) : stablePath)] : [];
      fields.push([key, raw, { unit, probe, names: [...stored, property, ...ownName] }]);
    } else if (path === key || (quantity && !quantities.has(property))) fields.push([key, raw, { unit }]);
    else if (path === stablePath) fields.push([path, raw, { unit }]);
    else fields.push([stablePath, raw, { unit, probe, names: stored }]);
    quantities.add(property);
  }

  visit(message, { key: '', path: '', stablePath: '', probe });
  return fields;
}

const join = (path: string, step: string | number) => (path ? `${path}_${step}` : String(step));

function inside(outer: Place, key: string, value: Loose): Place {
  // An object is a probe of its own, unless it only wraps one value.
  const isProbe = value instanceof Map && !value.has('value');
  return {
    key,
    path: join(outer.path, key),
    stablePath: join(outer.stablePath, key),
    probe: isProbe ? `${outer.probe}/${key}` : outer.probe,
    isIdentified: !isProbe && outer.isIdentified,
    list: outer.list && { ...outer.list, nextPath: join(outer.list.nextPath, key) },
    unit: outer.unit,
  };
}

function addressIn(object: LooseObject): string | undefined {
  for (const [key, value] of object) {
    const pattern = ADDRESS_KEY.test(key) ? ADDRESS : /^id$/i.test(key) ? ONE_WIRE_ROM : undefined;
    const text = pattern && (textOf(value) ?? '').toLowerCase().replace(/0x|[\s:-]/g, '');
    if (text && pattern.test(text)) return text;
  }
  return undefined;
}

/** The key under which each of a list's items has a different value. */
function nameKeyOf(items: readonly Loose[]): string | undefined {
  const keys = [...(objectOf(items[0])?.keys() ?? [])];
  const namesAt = (key: string) => new Set(items.map((item) => textOf(objectOf(item)?.get(key)) || undefined));
  return NAME_KEYS.flatMap((pattern) => keys.find((key) => pattern.test(key)) ?? []).find((key) => {
    const names = namesAt(key);
    return names.size === items.length && !names.has(undefined);
  });
}

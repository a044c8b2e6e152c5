// Each device's whole state, in the converters' own names and units.
import { LIMITS } from '../../../schemas/limits.js';
import { isObject, type Value } from '../../../schemas/properties.js';
import { round } from '../../../schemas/units.js';
import type { RawState, RawValues } from '../../../schemas/zigbee-raw.js';
import { same } from '../../core/draft.js';
import { numberIn, type Thing, valueIn } from '../../core/thing.js';
import type { RecordTable } from '../../store/commit/records.js';

export type StoredState = Pick<RawState, 'values' | 'vacant'>;

/** A device reports the parts of an object, such as a colour, in separate frames. */
function merged(before: Value | undefined, given: Value | undefined): Value | undefined {
  if (!isObject(before) || !isObject(given)) return given;
  const parts = Object.entries(given).map(([key, value]) => [key, merged(before[key], value)]);
  return { ...before, ...Object.fromEntries(parts) };
}

/** The states are stored in the same commit as their nodes, so after a kill neither is older than the other. */
export class DeviceStates {
  readonly #states: Map<string, StoredState>;

  constructor(private readonly table: RecordTable<StoredState>) {
    this.#states = table.load();
  }

  of(key: string): RawValues | undefined {
    return this.#states.get(key)?.values;
  }

  /**
   * Takes what the converters gave, where the node agrees: a value that it has refused leaves the last good one, and
   * there is motion only while it has `motion`. Gives the keys that have changed.
   */
  update(key: string, node: Thing, { values: given, measured, vacant: more }: RawState): string[] {
    const before = this.#states.get(key) ?? { values: {} };
    const vacant = more ? { ...before.vacant, ...more } : before.vacant;
    const values: Record<string, Value | undefined> = { ...before.values };
    const taken = valueIn(node, 'motion') === true ? given : { ...given, ...vacant };
    const changed: string[] = [];
    for (const name of Object.keys(taken)) {
      if (!(name in values) && Object.keys(values).length >= LIMITS.zigbeeStateKeys) continue;
      const [property, digits = 0] = measured?.[name] ?? [];
      const reading = property === undefined ? undefined : numberIn(node, property);
      values[name] = property ? reading && round(reading, digits) : merged(values[name], taken[name]);
      if (name !== 'linkquality' && !same(values[name], before.values[name])) changed.push(name);
    }
    const state = { values, vacant };
    this.#states.set(key, state);
    if (changed.length > 0) this.table.put(key, state);
    return changed;
  }

  forget(key: string): void {
    if (this.#states.delete(key)) this.table.delete(key);
  }
}

// A definition's `options`, as settings that the gateway holds for its node.
import type { Expose } from 'zigbee-herdsman-converters';
import { calibrateAndPrecisionRoundOptions } from 'zigbee-herdsman-converters/lib/utils';
import { NODE_PROPERTIES, own, type Property, TRANSITION, type Value } from '../../../schemas/properties.js';
import { toPropertyName } from '../../../schemas/topics.js';
import { type Field, isWellKnownName, passThrough } from './field.js';
import { faultInOption } from './validate.js';

type KeyValues = Readonly<Record<string, unknown>>;

export const FIXED_OPTIONS = Object.freeze({
  // The converters must not time motion, which the gateway does across restarts, nor hide it in a bright room.
  occupancy_timeout: 0,
  illuminance_below_threshold_check: false,
  // They would also replace a reported colour by one worked out from the last known mode, which may be out of date.
  color_sync: false,
});

/** The gateway has `temperature_offset` for every family, and its temperatures are always in °C. */
const NOT_OFFERED = [...Object.keys(FIXED_OPTIONS), 'temperature_calibration', 'thermostat_unit'];
/** Each of these makes the converters give a reading of the same name. */
const ALSO_READINGS = ['illuminance_raw', 'no_occupancy_since'];
/** A temperature beyond this is a negative one whose sign is still to be mended, from its exact digits. */
const WRAPPED_TEMPERATURE = 300;

const keyOf = (option: Expose) => option.property ?? option.name;

/** Gives the settings by their names. `isTaken` says whether the node has a name for something else. */
export function optionProperties(options: readonly Expose[], isTaken: (name: string) => boolean): [string, Property][] {
  return options
    .filter((option) => !NOT_OFFERED.includes(keyOf(option)))
    .map((option) => {
      const [key, name] = [keyOf(option), toPropertyName(keyOf(option))];
      const clashes =
        isTaken(name) || isWellKnownName(name) || own(NODE_PROPERTIES, key) || ALSO_READINGS.includes(key);
      const { type, description, unit, min, max, choices, presets } = passThrough(option).property;
      const narrower = key === 'transition' ? TRANSITION : key.endsWith('_precision') && { step: 1 };
      const property = { type, description, unit, min, max, choices, presets, ...narrower };
      return [clashes ? `option_${name}` : name, { ...property, role: 'automation', nullable: true, option: key }];
    });
}

/** Puts a node's chosen options, by the converters' names, into the converters' own form. */
export function convertersOptions(options: readonly Expose[], chosen: Readonly<Record<string, Value>>): KeyValues {
  const given = options.flatMap((option) => {
    const value = own(chosen, keyOf(option)) ?? null;
    const isUnfit = typeof value === 'object' && (value === null || faultInOption(option, value));
    return isUnfit ? [] : [[keyOf(option), passThrough(option).write(value)]];
  });
  return { ...Object.fromEntries(given), ...FIXED_OPTIONS };
}

/** Only a quantity that has a calibration or a precision is touched, so that no other reading loses a digit. */
export function calibrate(payload: KeyValues, fields: ReadonlyMap<string, Field>, options: KeyValues): KeyValues {
  let calibrated = payload;
  for (const key in payload) {
    const [value, name] = [payload[key], fields.get(key)?.expose.name];
    if (typeof value !== 'number' || !Number.isFinite(value) || !name) continue;
    if ((options[`${name}_calibration`] ?? options[`${name}_precision`]) === undefined) continue;
    if (name === 'temperature' ? value > WRAPPED_TEMPERATURE : name === 'humidity' && value > 100) continue;
    const result = calibrateAndPrecisionRoundOptions(value, options, name);
    // A calibration must not push a true reading out of what can be measured, where it would be refused.
    calibrated = { ...calibrated, [key]: name === 'humidity' ? Math.min(100, Math.max(0, result)) : result };
  }
  return calibrated;
}

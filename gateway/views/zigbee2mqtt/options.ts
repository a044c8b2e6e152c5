// A device's options, as Zigbee2MQTT names them, and the settings of its node that hold them.
import type { Value } from '../../../schemas/properties.js';
import { UserError } from '../../../schemas/user-error.js';
import type { RawValues } from '../../../schemas/zigbee-raw.js';
import { VIEW_OPTIONS, type ViewOptions } from '../../../schemas/zigbee2mqtt.js';
import { type Thing, valueIn } from '../../core/thing.js';

export const viewOptionsOf = (node: Thing) => (valueIn(node, 'zigbee2mqtt_options') ?? {}) as ViewOptions;

/** The settings that hold the converters' options, by the option's name. */
const converterOptionsOf = ({ profile }: Thing) =>
  new Map(
    Object.entries(profile.properties).flatMap(([name, { option }]) => (option ? [[option, name] as const] : [])),
  );

export function optionsOf(node: Thing): RawValues {
  const { timeout } = node.profile.settings;
  const all = {
    ...Object.fromEntries([...converterOptionsOf(node)].map(([option, name]) => [option, valueIn(node, name)])),
    temperature_calibration: valueIn(node, 'temperature_offset') || undefined,
    occupancy_timeout: timeout?.chosen ? (timeout.value ?? 0) : undefined,
    ...viewOptionsOf(node),
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined && value !== null));
}

/** Gives the settings that make these options so. An option of null goes back to its default. */
export function settingsFor(node: Thing, options: RawValues): [property: string, value: Value][] {
  const converterOptions = converterOptionsOf(node);
  const entries = Object.entries(options).map(([key, value = null]) => [key, value] as const);
  const isOfView = ([key]: readonly [string, Value]) => Object.hasOwn(VIEW_OPTIONS.shape, key);
  const settings = entries
    .filter((entry) => !isOfView(entry))
    .map(([key, value]): [string, Value] => {
      if (key === 'temperature_calibration') return ['temperature_offset', value ?? 0];
      if (key === 'occupancy_timeout') return ['timeout', (value ?? node.profile.description?.timeout) || null];
      const name = converterOptions.get(key);
      if (name) return [name, value];
      const known = [...Object.keys(VIEW_OPTIONS.shape), 'temperature_calibration', 'occupancy_timeout'];
      throw new UserError(`It has no option "${key}". It has ${[...known, ...converterOptions.keys()].join(', ')}.`);
    });
  if (!entries.some(isOfView)) return settings;
  const merged = { ...viewOptionsOf(node), ...Object.fromEntries(entries.filter(isOfView)) };
  const kept = Object.entries(merged).filter(([, value]) => value !== null);
  return [...settings, ['zigbee2mqtt_options', Object.fromEntries(kept)]];
}

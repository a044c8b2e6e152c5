// From a device's options in Zigbee2MQTT to its node's settings, and back.
import { LIMITS } from '../../../schemas/limits.js';
import { isObject, type Properties, type Value } from '../../../schemas/properties.js';
import { VIEW_OPTIONS } from '../../../schemas/zigbee2mqtt.js';
import type { DatabaseRecord } from '../files.js';
import { isEnabled, type Table, tableOf, textOf } from './configuration.js';

export interface ImportedDevice {
  readonly address: string;
  readonly model?: string;
  readonly name?: string;
  readonly lastSeen?: number;
  /** Its entry in the configuration. */
  readonly own: Table;
  /** What its node gets, whatever its model. */
  readonly settings: Readonly<Record<string, Value>>;
  /** The options that only its converters can judge, those for all devices included. */
  readonly options: Table;
  readonly isInHomeAssistant: boolean;
}

const VIEW_KEYS: readonly string[] = Object.keys(VIEW_OPTIONS.shape);
const CARRIED = ['friendly_name', 'disabled', 'availability', ...VIEW_KEYS];

/** The options that the gateway has nothing for. */
const NOT_CARRIED = [
  ...['debounce', 'debounce_ignore', 'throttle', 'optimistic', 'filtered_cache', 'filtered_optimistic', 'retention'],
  ...['homeassistant', 'icon', 'legacy', 'retrieve_state', 'disable_automatic_update_check'],
  ...['color_sync', 'thermostat_unit', 'illuminance_below_threshold_check'],
];

/** The converters' options that the gateway has for every family. */
const SETTINGS: Readonly<Record<string, string>> = {
  temperature_calibration: 'temperature_offset',
  occupancy_timeout: 'timeout',
};

/** The gateway polls a quiet repeater only every five minutes, so a shorter timeout would make it overdue. */
const LEAST_REPEATER_INTERVAL = 1_200;

const only = (table: Table, isWanted: (key: string) => boolean): Table =>
  Object.fromEntries(Object.entries(table).filter(([key, value]) => isWanted(key) && (value ?? null) !== null));

export function importedDevice(record: DatabaseRecord, own: Table, config: Table): ImportedDevice {
  const address = (record.ieeeAddr ?? '').slice(2);
  const all: Table = { last_seen: tableOf(config.advanced).last_seen, ...tableOf(config.device_options), ...own };
  const given = textOf(own.friendly_name);
  const name = given?.toLowerCase() === record.ieeeAddr ? undefined : given;
  const viewOptions = only(all, (key) => VIEW_KEYS.includes(key) && isViewOption(key, all[key]));
  const interval = expectedInterval(record, all, config);
  return {
    address,
    model: record.modelId,
    name,
    lastSeen: typeof record.lastSeen === 'number' ? record.lastSeen : undefined,
    own,
    settings: {
      ...(name && { name: name.slice(0, LIMITS.textLength) }),
      ...(interval !== undefined && { expected_interval: interval }),
      ...(Object.keys(viewOptions).length > 0 && { zigbee2mqtt_options: viewOptions }),
    },
    options: only(all, (key) => !CARRIED.includes(key) && !NOT_CARRIED.includes(key)),
    isInHomeAssistant:
      isEnabled(config.homeassistant, config) &&
      !all.disabled &&
      all.homeassistant !== null &&
      all.homeassistant !== false,
  };
}

const isViewOption = (key: string, value: Value | undefined) => VIEW_OPTIONS.safeParse({ [key]: value }).success;

/** Gives the keys of a device's options, or of those for all devices, that do not come over. */
export const optionsLeft = (options: Table) =>
  Object.keys(
    only(options, (key) => NOT_CARRIED.includes(key) || (VIEW_KEYS.includes(key) && !isViewOption(key, options[key]))),
  );

/** A device that was disabled, or not watched, is never overdue. */
function expectedInterval({ type }: DatabaseRecord, { disabled, availability }: Table, config: Table) {
  if (disabled === true || availability === false) return null;
  const general = isEnabled(config.availability, config) ? tableOf(config.availability) : {};
  const usual = tableOf(general[type === 'Router' ? 'active' : 'passive']);
  const minutes = Number(tableOf(availability).timeout ?? usual.timeout);
  if (!(minutes > 0)) return undefined;
  return Math.max(Math.round(minutes * 60), type === 'Router' ? LEAST_REPEATER_INTERVAL : 1);
}

/** Gives the node's setting for one of the converters' options, if it has one. */
export function settingFor(option: string, properties: Properties): string | undefined {
  if (Object.hasOwn(SETTINGS, option)) return SETTINGS[option];
  return Object.keys(properties).find((name) => properties[name]?.option === option);
}

/** An `occupancy_timeout` of 0 never ends. */
export const settingValue = (setting: string, value: Value) => (setting === 'timeout' && value === 0 ? null : value);

/** Gives a device's entry for an export: the entry that was imported, updated with its node's chosen settings. */
export function optionsFor(own: Table, properties: Properties, chosen: Table): Table {
  const options: Record<string, Value | undefined> = { ...own };
  for (const [option, setting] of Object.entries(SETTINGS)) {
    if (chosen[setting] !== undefined) options[option] = chosen[setting] ?? 0;
  }
  for (const [name, { option }] of Object.entries(properties)) {
    if (option && chosen[name] !== undefined) options[option] = chosen[name] ?? undefined;
  }
  const { zigbee2mqtt_options: view, expected_interval: interval } = chosen;
  if (view !== undefined) for (const key of VIEW_KEYS) options[key] = tableOf(view)[key];
  if (typeof interval === 'number') {
    const timeout = Math.ceil(interval / 60);
    options.availability = isObject(own.availability) ? { ...own.availability, timeout } : { timeout };
    options.disabled = undefined;
  } else if (interval === null && !own.disabled) options.availability = false;
  return { ...options, last_seen: undefined };
}

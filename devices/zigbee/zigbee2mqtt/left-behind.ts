// Names all that an import does not carry over. A key that is not known here is named too.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isObject, type Value } from '../../../schemas/properties.js';
import type { DatabaseRecord } from '../files.js';
import { isEnabled, type Table, tableOf } from './configuration.js';
import { type ImportedDevice, optionsLeft } from './device-options.js';

interface Found {
  readonly config: Table;
  readonly folder: string;
  readonly records: readonly DatabaseRecord[];
  readonly devices: readonly ImportedDevice[];
  readonly groups: readonly { readonly name: string; readonly options: Table }[];
}

/** The keys that come over, or that only concern Zigbee2MQTT's own process: its log, its web page and its login. */
const SETTLED = [
  /^(version|devices|groups|device_options|blocklist|ban|external_converters|frontend|onboarding|health|map_options)\b/,
  /^mqtt\.(?!include_device_information|force_disable_retain)/,
  /^(serial|advanced|experimental)\.(port|adapter|baudrate|rtscts|transmit_power)$/,
  /^advanced\.(pan_id|ext_pan_id|channel|network_key|last_seen|enable_external_js|timestamp_format|log_.*|cache_state_.*)$/,
  /^availability(\.enabled|\.(active|passive)\.timeout)?$/,
  /^homeassistant(\.(enabled|status_topic|legacy_action_sensor|legacy_triggers|experimental_event_entities))?$/,
  /^ota\.(disable_automatic_update_check|update_check_interval)$/,
];

/** The values that match what the gateway does, and so need no warning. For any other key that value is `false`. */
const AS_GATEWAY: Table = {
  'advanced.output': 'json',
  'advanced.cache_state': true,
  'experimental.output': 'json',
  'homeassistant.discovery_topic': 'homeassistant',
  'advanced.homeassistant_discovery_topic': 'homeassistant',
  optimistic: true,
  color_sync: false,
  thermostat_unit: 'celsius',
};

const ADVICE: Readonly<Record<string, string>> = {
  passlist: 'a device joins only while pairing is open',
  'ota.zigbee_ota_override_index_location': 'see --zigbee-firmware-index',
  'homeassistant.discovery_topic': "set Home Assistant's discovery prefix to homeassistant",
};

const isIdle = (value: Value | undefined) =>
  typeof value === 'object' ? Object.keys(value ?? {}).length === 0 : !value;
const matters = (key: string, value: Value | undefined) =>
  Object.hasOwn(AS_GATEWAY, key) ? value !== AS_GATEWAY[key] : !isIdle(value);

function leavesOf(table: Table, prefix = ''): [path: string, value: Value | undefined][] {
  return Object.entries(table).flatMap(([key, value]) =>
    isObject(value) ? leavesOf(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

/** Gives a line for each thing that is left behind. `others` are those that were found while the folder was read. */
export function leftBehind({ config, folder, records, devices, groups }: Found, others: readonly string[]): string[] {
  const keys = leavesOf(config)
    .filter(([path, value]) => !SETTLED.some((settled) => settled.test(path)) && matters(path, value))
    .map(([path]) => (Object.hasOwn(ADVICE, path) ? `${path} (${ADVICE[path]})` : path));
  const of = (owner: string, options: Table, left = optionsLeft(options)) => {
    const named = left.filter((key) => matters(key, options[key]));
    return named.length > 0 ? [`${named.join(', ')} of ${owner}`] : [];
  };
  const ofGroup = ({ name, options }: Found['groups'][number]) =>
    of(
      `the group ${name}`,
      options,
      Object.keys(options).filter((key) => key !== 'friendly_name' && key !== 'devices'),
    );
  const scenes = records.some(({ endpoints = {} }) =>
    Object.values(endpoints).some(({ meta }) => !isIdle(meta?.scenes)),
  );
  const sundry = {
    "the devices' cached state, so a value is unknown until its device reports it": existsSync(
      join(folder, 'state.json'),
    ),
    'the external extensions': ['external_extensions', 'extension'].some((name) => existsSync(join(folder, name))),
    "Home Assistant's entities for the bridge, for scenes and for infrared": isEnabled(config.homeassistant, config),
    'the list of scenes, which stay in their devices': scenes,
    'the scheduled firmware updates': records.some(({ scheduledOta }) => scheduledOta),
    "version 1's legacy topics and payloads, since the view is that of version 2": !config.version,
  };
  return [
    ...keys,
    ...of('all devices', tableOf(config.device_options)),
    ...devices.flatMap(({ address, name, own }) => of(name ?? address, own)),
    ...groups.flatMap(ofGroup),
    ...others,
    ...Object.entries(sundry).flatMap(([what, isThere]) => (isThere ? what : [])),
  ].map((what) => `Left behind: ${what}.`);
}

// Makes a data folder that Zigbee2MQTT starts from. What an import has left behind goes back into it.

import { join } from 'node:path';
import { stringify } from 'yaml';
import type { Config } from '../../../schemas/config.js';
import { prefixedAddress } from '../../../schemas/ieee-address.js';
import type { Properties } from '../../../schemas/properties.js';
import { encodingOf, FILE_KINDS, FILE_NAMES, type Files, type Network, parseDatabase, recordsOf } from '../files.js';
import { CONFIG, type Table, tableOf } from './configuration.js';
import { CONVERTERS, type ConverterFile, isConverter } from './converters.js';
import { optionsFor } from './device-options.js';
import type { Imports } from './imports.js';

interface Described {
  readonly name: string;
  readonly properties: Properties;
  /** The settings that someone chose. */
  readonly chosen: Table;
}

export interface ExportedSite {
  readonly network: Network;
  readonly files: Files;
  readonly imports: Imports;
  /** By address. */
  readonly nodes: ReadonlyMap<string, Described>;
  readonly groups: readonly Described[];
  readonly blocklist: readonly string[];
  readonly converters: readonly ConverterFile[];
}

/** The first form of configuration of Zigbee2MQTT 2. Later releases bring it up to date by themselves. */
const NEW_CONFIG: Table = { version: 4 };
/** Zigbee2MQTT does not start with such a name. */
const REFUSED_NAME = /^\/|\/$|\/\d+$|[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;

export function folderFor(site: ExportedSite, config: Config) {
  const { imports, nodes, converters } = site;
  const warnings: string[] = [];
  const taken = new Set<string>();
  function friendlyName(wanted: string | undefined, fallback: string): string {
    const isUsable = wanted && !REFUSED_NAME.test(wanted) && !taken.has(wanted);
    if (wanted && !isUsable) warnings.push(`Zigbee2MQTT cannot use the name "${wanted}" for ${fallback}.`);
    taken.add(isUsable ? wanted : fallback);
    return isUsable ? wanted : fallback;
  }

  const devices = [...parseDatabase(site.files.database).devices.keys()].map((address) => {
    const [node, own] = [nodes.get(address), imports.entryOf(address)];
    const name = node ? (node.name === address ? undefined : node.name) : (own.friendly_name as string | undefined);
    const options = node ? optionsFor(own, node.properties, node.chosen) : own;
    return [`0x${address}`, { ...options, friendly_name: friendlyName(name, `0x${address}`) }] as const;
  });
  const groups = site.groups.map(({ name, chosen: { number } }) => {
    const own = imports.site?.groups.find((group) => group.number === number)?.options;
    return [
      String(number),
      { ...own, devices: undefined, friendly_name: friendlyName(name, `group_${number}`) },
    ] as const;
  });
  const settings = {
    ...configurationOf(site, config),
    devices: Object.fromEntries(devices),
    groups: Object.fromEntries(groups),
  };
  if (!settings.serial.port) warnings.push(`Put the stick's port and adapter under serial in its ${CONFIG}.`);
  if (!site.files.backup && !site.files.hostStack)
    warnings.push('There is no backup of the stick, so it needs the same stick.');

  const herdsman: Files = { ...site.files, database: withoutZoneGroups(site.files.database) };
  const files: (readonly [name: string, content: string | Buffer])[] = [
    ...FILE_KINDS.flatMap((kind) =>
      herdsman[kind] ? [[FILE_NAMES[kind], Buffer.from(herdsman[kind], encodingOf(kind))] as const] : [],
    ),
    ...converters.map(([name, code]) => [join(CONVERTERS, name), code] as const),
    // Under YAML 1.1's rules, all that any parser could take for a number or a date is quoted.
    [CONFIG, stringify(settings, { version: '1.1', aliasDuplicateObjects: false })],
  ];
  return { files, devices: devices.length, groups: groups.length, warnings };
}

/** The gateway's config wins over the imported one. An option that was only ever a flag is not known here. */
function configurationOf({ network, imports, nodes, blocklist, converters }: ExportedSite, config: Config) {
  const before = imports.site?.rest ?? NEW_CONFIG;
  const section = (name: string, changes: Table): Table => ({
    ...tableOf(before[name]),
    ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
  });
  const bytes = (hex: string) => [...Buffer.from(hex, 'hex')];
  const lastSeen = [...nodes.values()].map(({ chosen }) => tableOf(chosen.zigbee2mqtt_options).last_seen).find(Boolean);
  const listed = converters.flatMap(([name]) => (isConverter(name) ? `${CONVERTERS}/${name}` : []));
  return {
    ...before,
    mqtt: { server: 'mqtt://localhost:1883', ...section('mqtt', { base_topic: config.zigbee2mqtt }) },
    serial: section('serial', {
      port: config.zigbee,
      adapter:
        config['zigbee-adapter'] ??
        tableOf(before.serial).adapter ??
        (config.zigbee?.startsWith('tcp:') ? 'zstack' : undefined),
      baudrate: config['zigbee-baud'],
      rtscts: config['zigbee-flow'] && config['zigbee-flow'] === 'rtscts',
    }),
    advanced: section('advanced', {
      channel: network.channel,
      pan_id: network.panId,
      ext_pan_id: bytes(network.extendedPanId),
      network_key: bytes(network.key),
      transmit_power: config['zigbee-transmit-power'],
      last_seen: lastSeen,
      enable_external_js: (before.version && listed.length > 0) || undefined,
    }),
    homeassistant: before.homeassistant ?? (config.homeassistant ? { enabled: true } : undefined),
    external_converters: before.version || listed.length === 0 ? undefined : listed,
    blocklist: blocklist.map(prefixedAddress),
  };
}

/** The groups that the gateway keeps for its zones mean nothing to Zigbee2MQTT. */
const withoutZoneGroups = (database: string | undefined) =>
  recordsOf(database)
    .filter(({ type, meta }) => type !== 'Group' || meta?.zone === undefined)
    .map((record) => JSON.stringify(record))
    .join('\n');

// Reads a Zigbee2MQTT data folder, and changes nothing in it.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UserError } from '../../../schemas/user-error.js';
import { DEFAULT_BASE_TOPIC } from '../../../schemas/zigbee2mqtt.js';
import { FILE_NAMES, type Files, type Network, parseBackup, parseDatabase, readFiles, recordsOf } from '../files.js';
import {
  ADDRESS,
  CONFIG,
  entriesOf,
  isEnabled,
  listOf,
  type ReadText,
  readYaml,
  type Table,
  tableOf,
  textOf,
} from './configuration.js';
import { CONVERTERS, type ConverterFile, convertersIn, isConverter, readConverter } from './converters.js';
import { type ImportedDevice, importedDevice } from './device-options.js';
import { leftBehind } from './left-behind.js';
import { configuredNetwork, DEFAULTS, mergeNetwork } from './network.js';

export interface Installation {
  readonly network: Network;
  readonly files: Files;
  readonly devices: readonly ImportedDevice[];
  readonly groups: readonly { readonly number: number; readonly name: string; readonly options: Table }[];
  readonly blocklist: readonly string[];
  readonly converters: readonly ConverterFile[];
  readonly baseTopic: string;
  readonly homeAssistant: boolean;
  /** The options of `motegate run` that it has a value for, as they are typed. */
  readonly radio: Readonly<Record<string, string | undefined>>;
  /** Its configuration without the devices, the groups and the secrets, for an export. */
  readonly rest: Table;
  readonly warnings: readonly string[];
}

const LAST_GROUP = 0xfff7;

export async function readInstallation(given: string, readText: ReadText): Promise<Installation> {
  const places = basename(given) === CONFIG ? [dirname(given)] : [given, join(given, 'data')];
  const folder = places.map((one) => resolve(one)).find((one) => existsSync(join(one, CONFIG)));
  if (!folder) throw new UserError(`There is no ${CONFIG} in ${given}. Give Zigbee2MQTT's data folder.`);
  const config = await readYaml(join(folder, CONFIG), readText);
  if (Object.keys(config).length === 0) throw new UserError(`${join(folder, CONFIG)} is empty. Put a good copy back.`);
  const database = await readDatabase(join(folder, FILE_NAMES.database), readText);

  const backupPath = join(folder, FILE_NAMES.backup);
  const backup = existsSync(backupPath) ? await readText(backupPath) : undefined;
  const backedUp = parseBackup(backup)?.network;
  const configured = await configuredNetwork(tableOf(config.advanced), folder, readText);
  if (backup !== undefined && !backedUp && !configured.key) {
    throw new UserError(`${backupPath} is damaged, and ${CONFIG} has no network_key. Put a good copy back.`);
  }
  const network = mergeNetwork(configured, backedUp, folder);

  const records = recordsOf(database);
  const options = await entriesOf(config.devices, folder, readText);
  const devices = records.flatMap((record) =>
    record.ieeeAddr && record.type !== 'Coordinator'
      ? importedDevice(record, options.get(record.ieeeAddr) ?? {}, config)
      : [],
  );
  const groups = [...(await entriesOf(config.groups, folder, readText))].map(([key, own]) => ({
    number: Number(key),
    name: textOf(own.friendly_name) ?? key,
    options: own,
  }));
  const isGroup = ({ number }: { number: number }) => Number.isInteger(number) && number >= 1 && number <= LAST_GROUP;
  const blocked = [...listOf(config.blocklist), ...listOf(config.ban)].map((entry) => String(entry).toLowerCase());
  const isAddress = (entry: string) => ADDRESS.test(entry);
  const { converters, omitted } = await convertersOf(config, folder);
  return {
    network,
    files: { database, backup: backedUp && backup, hostStack: (await readFiles(folder)).hostStack },
    devices,
    groups: groups.filter(isGroup),
    blocklist: blocked.filter(isAddress),
    converters,
    baseTopic: baseTopicOf(config),
    homeAssistant: isEnabled(config.homeassistant, config),
    radio: radioOf(config),
    rest: restOf(config),
    warnings: [
      ...(backedUp ? [] : [`There is no usable ${FILE_NAMES.backup}, so the first start needs the same stick.`]),
      ...(network.key === DEFAULTS.key ? ["The network's key is Zigbee2MQTT's default, which is public."] : []),
      ...leftBehind({ config, folder, records, devices, groups }, [
        ...groups
          .filter((group) => !isGroup(group))
          .map(({ name }) => `the group ${name}, whose number is not 1 to ${LAST_GROUP}`),
        ...blocked
          .filter((entry) => !isAddress(entry))
          .map((entry) => `${entry} of the blocklist, which is no address`),
        ...omitted,
      ]),
    ],
  };
}

async function readDatabase(path: string, readText: ReadText): Promise<string> {
  const database = await readText(path);
  const { badLine } = parseDatabase(database);
  if (badLine !== undefined) {
    const advice = 'Put a good copy back, or delete that line and pair its device again.';
    throw new UserError(`${path}, line ${badLine}: this is not a whole record. ${advice}`);
  }
  if (database.trim() === '') throw new UserError(`${path} is empty. Put a good copy back.`);
  return database;
}

/** Version 1 lists its converters, and version 2 loads a folder unless it is told not to. */
async function convertersOf(config: Table, folder: string) {
  const converters = await convertersIn(join(folder, CONVERTERS));
  if (tableOf(config.advanced).enable_external_js === false) {
    const names = converters.map(([name]) => name).filter(isConverter);
    return { converters: [], omitted: names.map((name) => `the converter ${name}, since enable_external_js is off`) };
  }
  const omitted: string[] = [];
  for (const listed of listOf(config.external_converters).map(String)) {
    const [name, path] = [basename(listed), resolve(folder, listed)];
    if (!isConverter(name) || !existsSync(path))
      omitted.push(`the converter ${listed}, which is no file of this folder`);
    else if (!converters.some(([other]) => other === name)) converters.push([name, await readConverter(path)]);
  }
  return { converters, omitted };
}

const baseTopicOf = (config: Table) => textOf(tableOf(config.mqtt).base_topic) ?? DEFAULT_BASE_TOPIC;

/** Version 1 has some of the stick's settings under `advanced` or `experimental`. */
function radioOf(config: Table): Installation['radio'] {
  const all = { ...tableOf(config.experimental), ...tableOf(config.advanced), ...tableOf(config.serial) };
  const text = (key: string) => ((all[key] ?? 'auto') === 'auto' ? undefined : textOf(String(all[key])));
  const rtscts = text('rtscts')?.toLowerCase();
  return {
    zigbee: text('port'),
    'zigbee-adapter': text('adapter'),
    'zigbee-baud': text('baudrate'),
    'zigbee-flow': rtscts && (rtscts === 'true' ? 'rtscts' : 'none'),
    'zigbee-transmit-power': text('transmit_power'),
  };
}

function restOf({ devices, groups, blocklist, ban, ...rest }: Table): Table {
  const isSecret = (key: string, value: unknown) =>
    /^(password|auth_token|network_key)$/.test(key) || /^!\S+ /.test(textOf(value) ?? '');
  const withoutLogin = (value: unknown) => textOf(value)?.replace(/^(\w+:\/\/)[^/]*@/, '$1') ?? value;
  return JSON.parse(JSON.stringify(rest, (key, value) => (isSecret(key, value) ? undefined : withoutLogin(value))));
}

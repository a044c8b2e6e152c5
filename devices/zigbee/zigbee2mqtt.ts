// Reads a Zigbee2MQTT data folder, and changes nothing in it.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { LineCounter, parseDocument, visit } from 'yaml';
import { UserError } from '../../schemas/user-error.js';
import { FILE_NAMES, type Files, isNetwork, type Network, parseBackup, parseDatabase, readFiles } from './files.js';

export interface Installation {
  readonly network: Network;
  readonly files: Files;
  readonly devices: readonly { readonly address: string; readonly model?: string; readonly name?: string }[];
  readonly port?: string;
  readonly adapter?: string;
  readonly baud?: string;
  readonly flow?: 'rtscts' | 'none';
  readonly warnings: readonly string[];
}

type ReadText = (path: string) => Promise<string>;
type Table = Readonly<Record<string, unknown>>;

const CONFIG = 'configuration.yaml';

/** What Zigbee2MQTT uses where its configuration is silent. */
const DEFAULTS: Network = {
  panId: 0x1a62,
  extendedPanId: 'dd'.repeat(8),
  channel: 11,
  key: '01030507090b0d0f00020406080a0c0d',
};

/** Zigbee2MQTT's device options, each with the setting of a node that does the same. */
const SETTINGS: ReadonlyMap<string, string> = new Map([
  ['temperature_calibration', 'temperature_offset'],
  ['occupancy_timeout', 'timeout'],
]);

const tableOf = (value: unknown): Table => (typeof value === 'object' && value !== null ? (value as Table) : {});
const textOf = (value: unknown) => (typeof value === 'string' && value.trim() !== '' ? value : undefined);

export async function readInstallation(given: string, readText: ReadText): Promise<Installation> {
  const places = basename(given) === CONFIG ? [dirname(given)] : [given, join(given, 'data')];
  const folder = places.map((one) => resolve(one)).find((one) => existsSync(join(one, CONFIG)));
  if (!folder) throw new UserError(`There is no ${CONFIG} in ${given}. Give Zigbee2MQTT's data folder.`);
  const [databasePath, backupPath] = [join(folder, FILE_NAMES.database), join(folder, FILE_NAMES.backup)];

  const config = await readYaml(join(folder, CONFIG), readText);
  if (Object.keys(config).length === 0) throw new UserError(`${join(folder, CONFIG)} is empty. Put a good copy back.`);
  const database = await readText(databasePath);
  const { devices, badLine } = parseDatabase(database);
  if (badLine !== undefined) {
    const advice = 'Put a good copy back, or delete that line and pair its device again.';
    throw new UserError(`${databasePath}, line ${badLine}: this is not a whole record. ${advice}`);
  }
  if (database.trim() === '') throw new UserError(`${databasePath} is empty. Put a good copy back.`);

  const backup = existsSync(backupPath) ? await readText(backupPath) : undefined;
  const backedUp = parseBackup(backup)?.network;
  const configured = await configuredNetwork(tableOf(config.advanced), folder, readText);
  if (backup !== undefined && !backedUp && !configured.key) {
    throw new UserError(`${backupPath} is damaged, and ${CONFIG} has no network_key. Put a good copy back.`);
  }
  const network = mergeNetwork(configured, backedUp, folder);
  const options = await optionsIn(config.devices, folder, readText);
  const serial = tableOf(config.serial);
  const rtscts = textOf(serial.rtscts)?.toLowerCase();
  return {
    network,
    files: { database, backup: backedUp && backup, hostStack: (await readFiles(folder)).hostStack },
    devices: [...devices].map(([address, model]) => ({ address, model, name: nameOf(address, options.get(address)) })),
    port: textOf(serial.port),
    adapter: textOf(serial.adapter),
    baud: textOf(serial.baudrate),
    flow: rtscts === undefined ? undefined : rtscts === 'true' ? 'rtscts' : 'none',
    warnings: [
      ...(backedUp ? [] : [`There is no usable ${FILE_NAMES.backup}, so the first start needs the same stick.`]),
      ...(network.key === DEFAULTS.key ? ["The network's key is Zigbee2MQTT's default, which is public."] : []),
      ...[...devices.keys()].flatMap((address) =>
        leftBehind(address, { ...tableOf(config.device_options), ...options.get(address) }),
      ),
    ],
  };
}

/** Scalars stay text, since an address is too long for a number. Errors quote no line, since it may hold the key. */
async function readYaml(path: string, readText: ReadText): Promise<Table> {
  const lineCounter = new LineCounter();
  const document = parseDocument(await readText(path), { schema: 'failsafe', lineCounter, prettyErrors: false });
  const [error] = document.errors;
  if (error) throw new UserError(`${path}, line ${lineCounter.linePos(error.pos[0]).line}: this is not valid YAML.`);
  // Users often leave the quotes off `!secret key`, and YAML then reads it as a tag.
  visit(document, {
    Scalar(_, node) {
      if (node.tag?.startsWith('!')) node.value = `${node.tag} ${node.value}`;
    },
  });
  return tableOf(document.toJS());
}

async function configuredNetwork(advanced: Table, folder: string, readText: ReadText): Promise<Partial<Network>> {
  async function setting(name: string): Promise<unknown> {
    const [, file, key] = /^!(\S+) +(.+)/.exec(textOf(advanced[name]) ?? '') ?? [];
    if (!file || !key) return advanced[name] === 'GENERATE' || advanced[name] === '' ? undefined : advanced[name];
    const path = resolve(folder, /\.ya?ml$/.test(file) ? file : `${file}.yaml`);
    const value = (await readYaml(path, readText))[key];
    if (value === undefined) throw new UserError(`${path} has no "${key}", which ${CONFIG} refers to for ${name}.`);
    return value;
  }
  const byte = (value: unknown) => Number(value).toString(16).padStart(2, '0');
  const hex = (value: unknown) => (Array.isArray(value) ? value.map(byte).join('') : textOf(value));
  const number = (value: unknown) => (value === undefined ? undefined : Number(value));
  const found = {
    panId: number(await setting('pan_id')),
    extendedPanId: hex(await setting('ext_pan_id')),
    channel: number(await setting('channel')),
    key: hex(await setting('network_key')),
  };
  return Object.fromEntries(Object.entries(found).filter(([, value]) => value !== undefined));
}

/** The configuration is what Zigbee2MQTT gave herdsman, so it wins. The backup fills its gaps. */
function mergeNetwork(configured: Partial<Network>, backedUp: Network | undefined, folder: string): Network {
  const network = { ...DEFAULTS, ...backedUp, ...configured };
  if (!isNetwork(network)) {
    const rule = 'pan_id must be 1 to 65534, channel 11 to 26, ext_pan_id 8 bytes and network_key 16';
    throw new UserError(`${join(folder, CONFIG)}: under advanced, ${rule}.`);
  }
  if (backedUp && (backedUp.key !== network.key || backedUp.panId !== network.panId)) {
    const advice = 'Start and stop Zigbee2MQTT once to renew the backup, or move the backup away.';
    throw new UserError(`${CONFIG} and ${FILE_NAMES.backup} in ${folder} are of different networks. ${advice}`);
  }
  // Z-Stack replaces the default extended PAN id by its own address, so only the backup knows the real one.
  return backedUp && network.extendedPanId === DEFAULTS.extendedPanId
    ? { ...network, extendedPanId: backedUp.extendedPanId }
    : network;
}

/** `devices` is a table, or the name of a file that holds one, or a list of such names. */
async function optionsIn(devices: unknown, folder: string, readText: ReadText): Promise<Map<string, Table>> {
  const found = new Map<string, Table>();
  for (const source of [devices].flat()) {
    const file = textOf(source);
    const table = file ? await readYaml(resolve(folder, file), readText) : tableOf(source);
    for (const [ieeeAddress, options] of Object.entries(table)) {
      found.set(ieeeAddress.slice(2).toLowerCase(), tableOf(options));
    }
  }
  return found;
}

function nameOf(address: string, options: Table | undefined): string | undefined {
  const name = textOf(options?.friendly_name);
  return name?.toLowerCase() === `0x${address}` ? undefined : name;
}

/** Names the options without which a sensor reads differently than it did. */
function leftBehind(address: string, options: Table): string[] {
  return Object.entries(options).flatMap(([option, text]) => {
    const [value, setting] = [Number(text), SETTINGS.get(option)];
    if (!value || !(setting || option.endsWith('_calibration'))) return [];
    const advice = setting ? ` Once it runs: motegate set ${address} ${setting} ${value}` : '';
    return [`The ${option} of ${address} stays behind.${advice}`];
  });
}

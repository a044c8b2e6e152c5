// The network of a Zigbee2MQTT installation: what its configuration says, held against its backup.
import { join } from 'node:path';
import { UserError } from '../../../schemas/user-error.js';
import { FILE_NAMES, isNetwork, type Network } from '../files.js';
import { CONFIG, type ReadText, revealed, type Table, textOf } from './configuration.js';

/** What Zigbee2MQTT uses where its configuration is silent. */
export const DEFAULTS: Network = {
  panId: 0x1a62,
  extendedPanId: 'dd'.repeat(8),
  channel: 11,
  key: '01030507090b0d0f00020406080a0c0d',
};

export async function configuredNetwork(
  advanced: Table,
  folder: string,
  readText: ReadText,
): Promise<Partial<Network>> {
  async function setting(name: string): Promise<unknown> {
    const value = await revealed(advanced, name, folder, readText);
    return value === 'GENERATE' || value === '' || value === null ? undefined : value;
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
export function mergeNetwork(configured: Partial<Network>, backedUp: Network | undefined, folder: string): Network {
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

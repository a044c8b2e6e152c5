import { join } from 'node:path';
import { FOLDER, parseBackup, parseDatabase, readFiles } from '../../devices/zigbee/files.js';
import { MEMORY, NetworkStore } from '../../devices/zigbee/network-store.js';
import { type Installation, readInstallation } from '../../devices/zigbee/zigbee2mqtt.js';
import type { Config } from '../../schemas/config.js';
import { UserError } from '../../schemas/user-error.js';
import { readTextFile } from '../config/text-file.js';
import { memoryOn } from '../drivers/memory.js';
import { count, shellWord } from './format.js';
import { print, table } from './output.js';
import { localConfig, type RemoteFlags } from './remote.js';
import { withStore } from './stopped-store.js';

type Flags = RemoteFlags & { readonly dryRun?: boolean; readonly force?: boolean };

export async function importZigbee2mqtt(source: string, flags: Flags): Promise<void> {
  const [config, { dryRun = false, force = false }] = [await localConfig(flags), flags];
  const found = await readInstallation(source, readTextFile);
  if (dryRun) {
    // A dry run reads the Zigbee files in place of the database, which a running gateway has locked.
    const { backup, database } = await readFiles(join(config.data, FOLDER));
    if (!force) refuseToCutOff(found, parseBackup(backup)?.network.key, [...parseDatabase(database).devices.keys()]);
  } else await importNetwork(found, config, force);

  const { devices, network, port = 'PORT', adapter, baud, flow, warnings } = found;
  const run = [
    'motegate run',
    flags.data && `--data ${shellWord(flags.data)}`,
    `--zigbee ${port}`,
    adapter && `--zigbee-adapter ${adapter}`,
    baud && `--zigbee-baud ${baud}`,
    flow && `--zigbee-flow ${flow}`,
  ];
  print(flags, { dry_run: dryRun, channel: network.channel, devices, warnings }, () => [
    ...table([['NODE', 'MODEL', 'NAME'], ...devices.map(({ address, model, name }) => [address, model, name])]),
    `${dryRun ? 'It would import' : 'Imported'} ${count(devices.length, 'device')} on channel ${network.channel}.`,
    ...warnings,
    'Nothing will be published under zigbee2mqtt/. Point automations at mesh/, or add --homeassistant.',
    dryRun ? 'Nothing was changed.' : `Stop Zigbee2MQTT, and then: ${run.filter(Boolean).join(' ')}`,
  ]);
}

function importNetwork(found: Installation, config: Config, force: boolean): Promise<void> {
  return withStore(config, async (store, commit) => {
    const memory = memoryOn(store.table(`driver:${MEMORY}`));
    const networks = new NetworkStore(memory, join(config.data, FOLDER));
    if (!force) refuseToCutOff(found, networks.network?.key, networks.devices);
    networks.replace(found.network, found.files);
    memory.set('names', Object.fromEntries(found.devices.map(({ address, name }) => [address, name])));
    await commit();
    await networks.writeFiles(found.files);
  });
}

/** Refuses an import that would cut off devices which this gateway has now. */
function refuseToCutOff({ network, devices }: Installation, key: string | undefined, paired: readonly string[]): void {
  const staying = new Set((key ?? network.key) === network.key ? devices.map(({ address }) => address) : []);
  const lost = paired.filter((address) => !staying.has(address)).length;
  if (lost === 0) return;
  throw new UserError(
    `This would cut off ${count(lost, 'Zigbee device')} paired with this gateway. Add --force to do it.`,
  );
}

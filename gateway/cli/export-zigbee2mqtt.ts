import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { FOLDER, readFiles } from '../../devices/zigbee/files.js';
import { MEMORY, NetworkStore } from '../../devices/zigbee/network-store.js';
import { convertersIn } from '../../devices/zigbee/zigbee2mqtt/converters.js';
import { type ExportedSite, folderFor } from '../../devices/zigbee/zigbee2mqtt/export.js';
import { IMPORTS, Imports } from '../../devices/zigbee/zigbee2mqtt/imports.js';
import type { Config } from '../../schemas/config.js';
import { UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { BUILT_IN_KINDS } from '../core/kinds.js';
import { type Thing, valueIn } from '../core/thing.js';
import { memoryOn } from '../drivers/memory.js';
import { Things } from '../owner/things.js';
import { DATABASE_FILE } from '../store/file-names.js';
import { importedConverters } from './import-zigbee2mqtt.js';
import { print } from './output.js';
import { localConfig, type RemoteFlags } from './remote.js';
import { withStore } from './stopped-store.js';
import { writeFolder } from './write-folder.js';

export async function exportZigbee2mqtt(target: string, flags: RemoteFlags): Promise<void> {
  const config = await localConfig(flags);
  const present = await readdir(target).catch(() => []);
  if (present.length > 0)
    throw new UserError(`${target} is not empty. Give a new folder, so that nothing is overwritten.`);
  const { files, devices, groups, warnings } = folderFor(await readSite(config), config);
  await writeFolder(target, files);
  print(flags, { folder: target, devices, groups, warnings }, () => [
    `Wrote ${count(devices, 'device')} and ${count(groups, 'group')} to ${target}. It holds the network's key.`,
    ...warnings,
    "Check mqtt in its configuration.yaml, and put the broker's password there. Then start Zigbee2MQTT on that folder.",
  ]);
}

/** The gateway must be stopped, since only then is the stick's backup final and the stick free. */
async function readSite(config: Config): Promise<ExportedSite> {
  const none = new UserError(`The gateway in ${config.data} has no Zigbee network.`);
  if (!existsSync(join(config.data, DATABASE_FILE))) throw none;
  return withStore(config, async (store) => {
    const networks = new NetworkStore(memoryOn(store.table(`driver:${MEMORY}`)), join(config.data, FOLDER));
    if (!networks.isInUse) throw none;
    const { network } = await networks.prepare(config['zigbee-channel']);
    const things = new Things(Object.values(BUILT_IN_KINDS), config.id, store);
    const nodes = [...things.all('node').values()].filter(({ profile }) => profile.device?.family === 'zigbee');
    return {
      network,
      files: await readFiles(networks.folder),
      imports: new Imports(memoryOn(store.table(`driver:${IMPORTS}`))),
      nodes: new Map(nodes.map((node) => [node.profile.device?.address ?? '', describe(node)])),
      groups: [...things.all('group').values()].map(describe),
      blocklist: (valueIn(things.gateway, 'zigbee_blocklist') ?? []) as string[],
      converters: await convertersIn(config['zigbee-converters'] ?? importedConverters(config)),
    };
  });
}

function describe(thing: Thing) {
  const { properties, settings } = thing.profile;
  const chosen = Object.entries(settings).filter(([name, held]) => held.chosen || name === 'number');
  const name = String(valueIn(thing, 'name') ?? thing.id);
  return { name, properties, chosen: Object.fromEntries(chosen.map(([key, { value }]) => [key, value])) };
}

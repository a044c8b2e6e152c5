import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { FOLDER, parseBackup, parseDatabase, readFiles } from '../../devices/zigbee/files.js';
import { MEMORY, NetworkStore } from '../../devices/zigbee/network-store.js';
import { isConverter } from '../../devices/zigbee/zigbee2mqtt/converters.js';
import { groupDiscovery, IMPORTS, Imports } from '../../devices/zigbee/zigbee2mqtt/imports.js';
import { type Installation, readInstallation } from '../../devices/zigbee/zigbee2mqtt/installation.js';
import { type Config, OPTIONS, type Option } from '../../schemas/config.js';
import { groupIdFor } from '../../schemas/groups.js';
import { LIMITS } from '../../schemas/limits.js';
import { own, type Value } from '../../schemas/properties.js';
import { UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { DEFAULT_BASE_TOPIC } from '../../schemas/zigbee2mqtt.js';
import { readTextFile } from '../config/text-file.js';
import { BUILT_IN_KINDS } from '../core/kinds.js';
import { newThing, type Thing, valueIn } from '../core/thing.js';
import { memoryOn } from '../drivers/memory.js';
import { Things } from '../owner/things.js';
import { shellWord } from './format.js';
import { print, table } from './output.js';
import { localConfig, type RemoteFlags } from './remote.js';
import { withStore } from './stopped-store.js';
import { writeFolder } from './write-folder.js';

type Flags = RemoteFlags & { readonly dryRun?: boolean; readonly force?: boolean };

/** Where the external converters are copied to. They run only once the config names this folder. */
export const importedConverters = ({ data }: Config) => join(data, FOLDER, 'converters');

export async function importZigbee2mqtt(source: string, flags: Flags): Promise<void> {
  const [config, { dryRun = false, force = false }] = [await localConfig(flags), flags];
  const found = await readInstallation(source, readTextFile);
  if (found.groups.length > LIMITS.groups) throw new UserError(`A gateway may have up to ${LIMITS.groups} groups.`);
  if (dryRun) {
    // A dry run reads the Zigbee files in place of the database, which a running gateway has locked.
    const { backup, database } = await readFiles(join(config.data, FOLDER));
    if (!force) refuseToCutOff(found, parseBackup(backup)?.network.key, [...parseDatabase(database).devices.keys()]);
  } else await store(found, config, force);

  const { command, gaps } = runCommand(found, config, flags);
  const devices = found.devices.map(({ address, model, name }) => ({ address, model, name }));
  const groups = found.groups.map(({ number, name }) => ({ number, name }));
  const [{ channel }, warnings] = [found.network, [...found.warnings, ...gaps]];
  const more = {
    groups,
    'blocked addresses': found.blocklist,
    'external converters': found.converters.filter(([name]) => isConverter(name)),
  };
  const counts = Object.entries(more).flatMap(([what, { length }]) => (length > 0 ? `${what}: ${length}` : []));
  print(flags, { dry_run: dryRun, channel, devices, groups, warnings, command }, () => [
    ...table([['NODE', 'MODEL', 'NAME'], ...devices.map(({ address, model, name }) => [address, model, name])]),
    `${dryRun ? 'It would import' : 'Imported'} ${count(devices.length, 'device')} on channel ${channel}.`,
    ...(counts.length > 0 ? [`With them, ${counts.join(', ')}.`] : []),
    ...warnings,
    dryRun ? 'Nothing was changed.' : `Stop Zigbee2MQTT, and then: ${command}`,
  ]);
}

/** Gives a command that runs as it is, or else has `PORT` for the user to fill in. `gaps` says what was left out. */
function runCommand(found: Installation, config: Config, flags: Flags) {
  const options = {
    ...{ data: flags.data, config: flags.config, ...found.radio },
    'zigbee-converters': found.converters.length > 0 ? importedConverters(config) : undefined,
    zigbee2mqtt: found.baseTopic,
  };
  const [words, gaps] = [['motegate run'], [] as string[]];
  for (const [key, value] of Object.entries(options)) {
    const { schema, allowed } = own<Option>(OPTIONS, key) as Option;
    if (value !== undefined && schema.safeParse(value).success) {
      const isDefault = key === 'zigbee2mqtt' && value === DEFAULT_BASE_TOPIC;
      words.push(isDefault ? `--${key}` : `--${key}${value.startsWith('-') ? '=' : ' '}${shellWord(value)}`);
    } else if (key === 'zigbee') {
      words.push('--zigbee PORT');
      gaps.push(`Zigbee2MQTT found its stick by itself. In place of PORT, put ${allowed}.`);
    } else if (value !== undefined) gaps.push(`Left behind: ${value} for --${key}, which must be ${allowed}.`);
  }
  return { command: [...words, ...(found.homeAssistant ? ['--homeassistant'] : [])].join(' '), gaps };
}

async function store(found: Installation, config: Config, force: boolean): Promise<void> {
  const { converters } = found;
  await withStore(config, async (store, commit) => {
    const memory = memoryOn(store.table(`driver:${MEMORY}`));
    const networks = new NetworkStore(memory, join(config.data, FOLDER));
    if (!force) refuseToCutOff(found, networks.network?.key, networks.devices);
    networks.replace(found.network, found.files);
    memory.delete('names');
    new Imports(memoryOn(store.table(`driver:${IMPORTS}`))).replace(found);
    addToSite(new Things(Object.values(BUILT_IN_KINDS), config.id, store), found);
    await commit();
    await networks.writeFiles(found.files);
    if (converters.length === 0) return;
    await rm(importedConverters(config), { recursive: true, force: true });
    await writeFolder(importedConverters(config), converters);
  });
}

/** Stores the groups and the blocklist as settings that someone chose. The next start fills in the rest. */
function addToSite(things: Things, { groups, blocklist, homeAssistant, baseTopic }: Installation): void {
  const at = Date.now();
  function put(thing: Thing, values: Readonly<Record<string, Value>>, formerDiscovery = thing.profile.formerDiscovery) {
    const chosen = Object.entries(values).map(([name, value]) => [
      name,
      { value, at, since: at, steady: 0, chosen: true },
    ]);
    const settings = { ...thing.profile.settings, ...Object.fromEntries(chosen) };
    things.put({ ...thing, profile: { ...thing.profile, settings, formerDiscovery } });
  }
  for (const { number, name } of groups) {
    const [known] = things.where('group', 'number', String(number));
    const id = groupIdFor(name, number, (wanted) => things.all('group').has(wanted));
    const values = { number, name: name.slice(0, LIMITS.textLength) };
    if (known) put(known, values);
    else
      put(
        newThing(BUILT_IN_KINDS.group.schema, id),
        values,
        homeAssistant ? groupDiscovery(number, baseTopic) : undefined,
      );
  }
  const blocked = (valueIn(things.gateway, 'zigbee_blocklist') ?? []) as string[];
  if (blocklist.length > 0) put(things.gateway, { zigbee_blocklist: [...new Set([...blocked, ...blocklist])] });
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

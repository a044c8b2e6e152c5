// Keeps the network in the gateway's database. herdsman's own files are working copies, checked before each start.
import { randomBytes, randomInt } from 'node:crypto';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Memory } from '../driver.js';
import {
  encodingOf,
  FILE_KINDS,
  FILE_NAMES,
  type Files,
  type Network,
  parseBackup,
  parseDatabase,
  parseHostStack,
  readFiles,
  withoutCachedValues,
} from './files.js';

/** The name under which the driver's records are stored. */
export const MEMORY = 'zigbee';

export function randomNetwork(channel: number): Network {
  const hex = (length: number) => randomBytes(length).toString('hex');
  return { panId: randomInt(1, 0xfff0), extendedPanId: hex(8), channel, key: hex(16) };
}

/** The files that hold the network's key and frame counter. */
const PARSERS = { backup: parseBackup, hostStack: parseHostStack } as const;

export class NetworkStore {
  constructor(
    private readonly memory: Memory,
    readonly folder: string,
  ) {}

  get network(): Network | undefined {
    return this.memory.get<Network>('network');
  }

  get files(): Files {
    return Object.fromEntries(FILE_KINDS.map((kind) => [kind, this.memory.get<string>(kind)]));
  }

  get devices(): string[] {
    return [...parseDatabase(this.files.database).devices.keys()];
  }

  /** Whether herdsman has ever run this network. If so its key is on disk, since herdsman is not started before that. */
  get isInUse(): boolean {
    return this.files.database !== undefined;
  }

  /** Stores another network. The old one stays in the database under `previous`, as a last resort. */
  replace(network: Network, files: Files = {}): void {
    if (this.devices.length > 0) this.memory.set('previous', { network: this.network, files: this.files });
    this.memory.set('network', network);
    for (const kind of FILE_KINDS) this.memory.delete(kind);
    this.update(files);
  }

  /** Stores each of these files that is valid and has changed. */
  update(files: Files): void {
    const stored = this.files;
    for (const kind of FILE_KINDS) {
      const text = files[kind];
      if (text === stored[kind] || !this.#isValid(kind, text)) continue;
      if (kind !== 'database' || withoutCachedValues(text) !== withoutCachedValues(stored.database))
        this.memory.set(kind, text);
    }
  }

  /**
   * Puts the best copy of each file in place for herdsman, and gives the network, which is made if there is none.
   * `repaired` names the files that were damaged or had lost something.
   */
  async prepare(channel: number): Promise<{ network: Network; repaired: string[] }> {
    const found = await readFiles(this.folder);
    const backedUp = (parseBackup(found.backup) ?? parseHostStack(found.hostStack))?.network;
    // With the gateway's database lost, herdsman's files are all that know the key.
    const network = this.network ?? backedUp ?? randomNetwork(channel);
    const isOurs = backedUp ? backedUp.key === network.key : this.network !== undefined;
    if (!this.network) this.replace(network);

    const stored = this.files;
    const usable = FILE_KINDS.filter((kind) => isOurs && this.#isUpToDate(kind, found[kind], stored[kind]));
    const good: Files = Object.fromEntries(usable.map((kind) => [kind, found[kind]]));
    this.update(good);
    const best = { ...stored, ...good };
    await this.writeFiles({ ...best, backup: best.backup && onChannel(best.backup, network.channel) }, found, usable);
    const damaged = FILE_KINDS.filter((kind) => isOurs && found[kind] !== undefined && !usable.includes(kind));
    return { network, repaired: damaged.map((kind) => join(this.folder, FILE_NAMES[kind])) };
  }

  /** Puts exactly these files in the folder. A file that it replaces is kept as `.aside`, unless it is `usable`. */
  async writeFiles(files: Files, found?: Files, usable: readonly (keyof Files)[] = []): Promise<void> {
    const present = found ?? (await readFiles(this.folder));
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    for (const kind of FILE_KINDS) {
      const [path, text] = [join(this.folder, FILE_NAMES[kind]), files[kind]];
      if (text === present[kind]) continue;
      if (present[kind] !== undefined && !usable.includes(kind)) await rename(path, `${path}.aside`);
      if (text !== undefined) await writeFile(path, text, { encoding: encodingOf(kind), mode: 0o600 });
    }
  }

  #isValid(kind: keyof Files, text: string | undefined): text is string {
    if (!text) return false;
    if (kind === 'database') return parseDatabase(text).badLine === undefined;
    return PARSERS[kind](text)?.network.key === this.network?.key;
  }

  /** herdsman may have written a file just before a power cut, so the one in its folder can be newer than the stored copy. */
  #isUpToDate(kind: keyof Files, text: string | undefined, copy: string | undefined): boolean {
    if (!this.#isValid(kind, text)) return false;
    if (kind !== 'database')
      return (PARSERS[kind](text)?.frameCounter ?? 0) >= (PARSERS[kind](copy)?.frameCounter ?? 0);
    const { devices } = parseDatabase(text);
    return [...parseDatabase(copy).devices.keys()].every((address) => devices.has(address));
  }
}

/** herdsman ignores a backup whose channels differ from its options, as they do once a network has been moved. */
function onChannel(text: string, channel: number): string {
  const backup = JSON.parse(text);
  const fits = backup.channel === channel && String(backup.channel_mask) === String(channel);
  return fits ? text : JSON.stringify({ ...backup, channel, channel_mask: [channel] }, null, 2);
}

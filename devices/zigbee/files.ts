// The files that herdsman keeps, and how to tell whether one is valid.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

export interface Network {
  readonly panId: number;
  readonly extendedPanId: string;
  readonly channel: number;
  readonly key: string;
}

/** `hostStack`, in base64, is the file in which Zigbee on Host keeps what other sticks keep in their own memory. */
export type Files = { readonly [K in keyof typeof FILE_NAMES]?: string };

export const FILE_NAMES = {
  database: 'database.db',
  backup: 'coordinator_backup.json',
  hostStack: 'zoh.save',
} as const;
export const FILE_KINDS = Object.keys(FILE_NAMES) as (keyof Files)[];
export const encodingOf = (kind: keyof Files) => (kind === 'hostStack' ? 'base64' : 'utf8');

/** The folder of herdsman's files, in the data folder. */
export const FOLDER = 'zigbee';
/** The working copy of the external converters, in that folder. */
export const CONVERTERS_COPY = '.converters';

export async function readFiles(folder: string): Promise<Files> {
  const read = (kind: keyof Files) => readFile(join(folder, FILE_NAMES[kind]), encodingOf(kind)).catch(() => undefined);
  return Object.fromEntries(await Promise.all(FILE_KINDS.map(async (kind) => [kind, await read(kind)])));
}

function parse<T>(text: string): T | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

/** A line of herdsman's database, as far as motegate reads it. */
export interface DatabaseRecord {
  readonly id?: number;
  readonly type?: string;
  readonly ieeeAddr?: string;
  readonly modelId?: string;
  readonly lastSeen?: number;
  readonly scheduledOta?: object;
  readonly meta?: { readonly zone?: string };
  readonly endpoints?: Readonly<Record<string, { readonly meta?: { readonly scenes?: Record<string, never> } }>>;
}

export const recordsOf = (database = '') => database.split('\n').flatMap((line) => parse<DatabaseRecord>(line) ?? []);

export interface Database {
  /** The model of each paired device, by its address. */
  readonly devices: ReadonlyMap<string, string | undefined>;
  /** The number of the first line that is damaged. herdsman would skip it and lose its device. */
  readonly badLine?: number;
}

export function parseDatabase(text = ''): Database {
  const devices = new Map<string, string | undefined>();
  let badLine: number | undefined;
  for (const [index, line] of text.split('\n').entries()) {
    if (line.trim() === '') continue;
    const { id, type, ieeeAddr, modelId } = parse<DatabaseRecord>(line) ?? {};
    if (!Number.isFinite(id)) badLine ??= index + 1;
    else if (typeof ieeeAddr === 'string' && type !== 'Coordinator') devices.set(ieeeAddr.slice(2), modelId);
  }
  return { devices, badLine };
}

interface BackupFile {
  readonly metadata?: { readonly format?: string };
  readonly coordinator_ieee?: string;
  readonly pan_id?: string;
  readonly extended_pan_id?: string;
  readonly channel?: number;
  readonly network_key?: { readonly key?: string; readonly frame_counter?: number };
  readonly devices?: unknown;
}

const isHex = (text: unknown, digits: number) =>
  typeof text === 'string' && text.length === digits && /^[\da-f]+$/i.test(text);

export function isNetwork({ panId, extendedPanId, channel, key }: Network): boolean {
  const isWithin = (value: number, min: number, max: number) => Number.isInteger(value) && value >= min && value <= max;
  return isWithin(panId, 1, 0xfffe) && isWithin(channel, 11, 26) && isHex(extendedPanId, 16) && isHex(key, 32);
}

interface SavedNetwork {
  readonly network: Network;
  readonly frameCounter: number;
}

/** Reads a backup in the open coordinator format, and gives undefined unless it is whole. */
export function parseBackup(text = ''): SavedNetwork | undefined {
  const backup = parse<BackupFile>(text);
  if (backup?.metadata?.format !== 'zigpy/open-coordinator-backup') return undefined;
  const { pan_id = '', extended_pan_id: extendedPanId = '', channel = 0, network_key } = backup;
  const network = { panId: Number.parseInt(pan_id, 16), extendedPanId, channel, key: network_key?.key ?? '' };
  const isWhole = isNetwork(network) && isHex(backup.coordinator_ieee, 16) && Array.isArray(backup.devices);
  return isWhole ? { network, frameCounter: network_key?.frame_counter ?? 0 } : undefined;
}

const HOST_STACK_TAG = { panId: 2, extendedPanId: 3, channel: 4, key: 7, frameCounter: 8, end: 0xff } as const;

/** Reads Zigbee on Host's file, whose fields are a tag, a length of one or two bytes, and a value. */
export function parseHostStack(base64 = ''): SavedNetwork | undefined {
  const [bytes, fields] = [Buffer.from(base64, 'base64'), new Map<number, Buffer>()];
  for (let at = 0; bytes[at] !== HOST_STACK_TAG.end; ) {
    if (at + 3 > bytes.length) return undefined;
    const isLong = bytes.readUInt8(at + 1) >= 0x80;
    const [start, length] = isLong ? [at + 3, bytes.readUInt16BE(at + 1) - 0x8000] : [at + 2, bytes.readUInt8(at + 1)];
    fields.set(bytes.readUInt8(at), bytes.subarray(start, start + length));
    at = start + length;
  }
  const field = (name: keyof typeof HOST_STACK_TAG) => fields.get(HOST_STACK_TAG[name]) ?? Buffer.alloc(0);
  const number = (name: keyof typeof HOST_STACK_TAG) => field(name).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const [extendedPanId, key] = [field('extendedPanId').toString('hex'), field('key').toString('hex')];
  const network = { panId: number('panId'), extendedPanId, channel: number('channel'), key };
  return isNetwork(network) ? { network, frameCounter: number('frameCounter') } : undefined;
}

/** Cuts dates and cached readings from herdsman's database: they change all the time and are not worth a write. */
export function withoutCachedValues(database = ''): string {
  const stable = (key: string, value: unknown) => (key === 'lastSeen' || key === 'clusters' ? undefined : value);
  return JSON.stringify(database.split('\n').map(parse), stable);
}

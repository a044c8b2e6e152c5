// Where a gateway listens, kept in its data folder so that commands on the same machine need no flags.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFileDurably } from '../store/durable-file.js';
import { ADDRESS_FILE } from '../store/file-names.js';

export interface Ports {
  readonly mqtt: number;
  readonly http: number;
  readonly mqtts?: number;
  readonly https?: number;
}

export interface Address {
  readonly bind?: string;
  readonly ports: Ports;
}

/** A failed write is ignored, since a full disk must not keep the gateway from starting. */
export async function writeAddress(folder: string, address: Address): Promise<void> {
  const text = JSON.stringify(address);
  if (text === JSON.stringify(await readAddress(folder))) return;
  await writeFileDurably(join(folder, ADDRESS_FILE), `${text}\n`).catch(() => {});
}

export function readAddress(folder: string): Promise<Address | undefined> {
  return readFile(join(folder, ADDRESS_FILE), 'utf8')
    .then((text) => JSON.parse(text) as Address)
    .catch(() => undefined);
}

// Where a gateway listens, kept in its data folder so that commands on the same machine need no flags.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import { writeFileDurably } from '../store/durable-file.js';
import { ADDRESS_FILE } from '../store/file-names.js';

export interface Ports {
  readonly mqtt: number;
  readonly http: number;
  readonly mqtts?: number;
  readonly https?: number;
}

export type Listener = keyof Ports;

export interface Address {
  readonly bind?: string;
  readonly tlsOnly?: Config['tls-only'];
  readonly publicHost?: string;
  /** The hosts that the certificate names, without wildcards. */
  readonly certified?: readonly string[];
  readonly ports: Ports;
}

/** The address as far as the config tells it. */
export function addressOf(config: Config): Address {
  const ports = { mqtt: config['mqtt-port'], http: config['http-port'] };
  return { bind: config.bind, tlsOnly: config['tls-only'], publicHost: config['public-host'], ports };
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

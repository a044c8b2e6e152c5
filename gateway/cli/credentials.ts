// Reads and writes credentials.json, for commands that run on the gateway's machine.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { giveToFolderOwner, writeFileDurably } from '../store/durable-file.js';
import { CREDENTIALS_FILE } from '../store/file-names.js';

type Credentials = Record<string, string | undefined>;

export function readCredentials(folder: string): Promise<Credentials> {
  return readFile(join(folder, CREDENTIALS_FILE), 'utf8')
    .then((content) => ({ ...JSON.parse(content) }))
    .catch(() => ({}));
}

export function writeCredentials(folder: string, credentials: Credentials): Promise<void> {
  return writeForGateway(join(folder, CREDENTIALS_FILE), `${JSON.stringify(credentials, null, 2)}\n`);
}

export async function writeForGateway(path: string, content: string): Promise<void> {
  try {
    await writeFileDurably(path, content);
    await giveToFolderOwner(path);
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${messageOf(error)}.`);
  }
}

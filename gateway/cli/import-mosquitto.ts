import { lchown, lstat, mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import type { Role } from '../../schemas/roles.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { type Account, Accounts } from '../access/accounts.js';
import { makeFirstAccounts } from '../access/first-accounts.js';
import { type PasswordLine, parsePasswordFile } from '../access/mosquitto-file.js';
import { readTextFile } from '../config/text-file.js';
import { CONFIG_FILE, CREDENTIALS_FILE } from '../store/file-names.js';
import { isInUse } from '../store/lock.js';
import { Store } from '../store/store.js';
import { count } from './format.js';
import { print } from './output.js';
import { findGateway, localConfig, Refused, type RemoteFlags } from './remote.js';

interface Flags extends RemoteFlags {
  readonly role: Role;
  readonly only?: readonly string[];
  readonly replace?: boolean;
}

/** Gives why the account was not taken, if it was not. */
type Put = (account: Account) => Promise<string | undefined>;

const TAKEN = 'There is an account of this name, with another password or role. --replace overwrites it.';

export async function importMosquitto(file: string, flags: Flags): Promise<void> {
  const lines = choose(parsePasswordFile(await readTextFile(file)), file, flags.only);
  const imported: string[] = [];
  const skipped: Extract<PasswordLine, { reason: string }>[] = [];
  const putAll = async (put: Put) => {
    for (const entry of lines) {
      const reason =
        'hash' in entry ? await put({ name: entry.name, role: flags.role, hash: entry.hash }) : entry.reason;
      if (reason) skipped.push({ line: entry.line, name: entry.name, reason });
      else imported.push(entry.name ?? '');
    }
  };
  const config = flags.url ? undefined : await localConfig(flags);
  if (config && !isInUse(config.data)) await inFolder(config, flags, putAll);
  else await putAll(await overHttp(flags));

  print(flags, { role: flags.role, imported, skipped }, () => [
    ...skipped.map(({ line, name, reason }) => `Skipped line ${line}${name ? ` (${name})` : ''}. ${reason}`),
    `Imported ${count(imported.length, 'account')} with the ${flags.role} role${config ? ` into ${config.data}` : ''}.`,
  ]);
  if (skipped.length > 0) process.exitCode = 1;
}

function choose(all: readonly PasswordLine[], file: string, only: readonly string[] | undefined) {
  const missing = only?.find((wanted) => !all.some(({ name }) => name === wanted));
  if (missing !== undefined) throw new UserError(`${file} has no account "${missing}".`);
  const lines = all.filter(({ name = '' }) => only?.includes(name) ?? true);
  if (lines.some((entry) => 'hash' in entry)) return lines;
  const [first] = lines;
  const why = first && 'reason' in first ? ` Line ${first.line}: ${first.reason}` : '';
  throw new UserError(`${file} holds no account that can be imported.${why}`);
}

async function overHttp(flags: Flags): Promise<Put> {
  const remote = await findGateway(flags);
  const headers = flags.replace ? undefined : { 'if-none-match': '*' };
  return async ({ name, role, hash }) => {
    try {
      await remote.call(`accounts/${encodeURIComponent(name)}`, { method: 'PUT', headers, body: { role, hash } });
      return undefined;
    } catch (error) {
      if (!(error instanceof Refused) || ![400, 403, 404, 412].includes(error.status)) throw error;
      return error.status === 412 ? TAKEN : error.message;
    }
  };
}

/** With the gateway stopped, or before its first start, so that no device is ever refused. */
async function inFolder(config: Config, { replace }: Flags, work: (put: Put) => Promise<void>): Promise<void> {
  const { data: folder } = config;
  const store = await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => Store.open({ folder, maxBytes: config['max-disk'], keepMs: config.keep }))
    .catch((error) => {
      throw error instanceof UserError ? error : new UserError(`Cannot use ${folder}: ${messageOf(error)}.`);
    });
  try {
    if (store.damage) throw new UserError(`The database in ${folder} is damaged. Start the gateway, which mends it.`);
    const accounts = new Accounts(store);
    // A first start makes them only if there are no accounts at all.
    await makeFirstAccounts(accounts, join(folder, CREDENTIALS_FILE));
    await work(async (account) => {
      if (accounts.has(account)) return undefined;
      if (accounts.get(account.name) && !replace) return TAKEN;
      try {
        return void accounts.put(account);
      } catch (error) {
        return messageOf(error);
      }
    });
    if (!(await store.commit()))
      throw new UserError(`Nothing was stored: the disk of ${folder} is full or has failed.`);
  } finally {
    await store.close();
    await handBack(folder);
  }
}

/** Often only root may read the password file. What root has written must still be the gateway's. */
async function handBack(folder: string): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = await stat(folder);
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    if (name !== CONFIG_FILE && (await lstat(path)).uid === 0) await lchown(path, uid, gid);
  }
}

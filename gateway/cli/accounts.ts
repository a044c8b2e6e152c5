import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Identity } from '../../schemas/roles.js';
import { UserError } from '../../schemas/user-error.js';
import { generatePassword, hashGenerated } from '../access/passwords.js';
import { ADMIN_RESET_FILE, CREDENTIALS_FILE, LOCK_FILE } from '../store/file-names.js';
import { isInUse } from '../store/lock.js';
import { readCredentials, writeCredentials, writeForGateway } from './credentials.js';
import { print, remark, table } from './output.js';
import { findGateway, localConfig, type Remote, type RemoteFlags } from './remote.js';

interface Flags extends RemoteFlags {
  readonly role?: string;
  readonly stdin?: boolean;
}

const RESET_TIMEOUT = 30_000;

const accountPath = (name: string) => `accounts/${encodeURIComponent(name)}`;

export async function listAccounts(flags: Flags): Promise<void> {
  const accounts = await (await findGateway(flags)).call<Identity[]>('accounts');
  print(flags, accounts, () => table([['NAME', 'ROLE'], ...accounts.map(({ name, role }) => [name, role])]));
}

export async function addAccount(name: string, flags: Flags): Promise<void> {
  await assign(await findGateway(flags), name, flags, { 'if-none-match': '*' });
}

export async function renewAccount(name: string, flags: Flags): Promise<void> {
  const remote = await findGateway(flags);
  const account = (await remote.call<Identity[]>('accounts')).find((each) => each.name === name);
  if (!account) throw new UserError(`There is no account "${name}" that this login may manage.`);
  await assign(remote, name, { ...flags, role: flags.role ?? account.role });
}

export async function removeAccount(name: string, flags: Flags): Promise<void> {
  const remote = await findGateway(flags);
  await remote.call(accountPath(name), { method: 'DELETE' });
  print(flags, { name, removed: true }, () => [`Removed ${name}, and closed its connections.`]);
  await updateCredentials(remote, name, undefined);
}

async function assign(remote: Remote, name: string, flags: Flags, headers?: Record<string, string>): Promise<void> {
  if (flags.stdin && process.stdin.isTTY) remark('Type the password, then Enter and Ctrl-D.');
  const chosen = flags.stdin ? (await text(process.stdin)).replace(/^\ufeff|\r?\n$/g, '') : undefined;
  const body = { role: flags.role, password: chosen };
  const account = await remote.call<Identity & { password?: string }>(accountPath(name), {
    method: 'PUT',
    body,
    headers,
  });
  printAccount(flags, account);
  await updateCredentials(remote, name, account.password);
}

function printAccount(flags: Flags, account: Identity & { password?: string }): void {
  const { name, role, password = 'as given' } = account;
  print(flags, account, () => table(Object.entries({ name, role, password })));
}

/** Keeps credentials.json up to date. A password that a person chose may be used elsewhere, so it is left out. */
async function updateCredentials({ local }: Remote, name: string, password: string | undefined): Promise<void> {
  const credentials = local ? await readCredentials(local.folder) : {};
  if (!local || !Object.hasOwn(credentials, name)) return;
  await writeCredentials(local.folder, { ...credentials, [name]: password });
  if (name === 'admin' && !password) remark('From now on, commands on this machine need --user and its password.');
}

/** Resetting the admin's password needs no login, only the right to write to the data folder. */
export async function resetAdmin(flags: Flags): Promise<void> {
  const { data: folder } = await localConfig(flags);
  if (!existsSync(join(folder, LOCK_FILE)))
    throw new UserError(`This user finds no gateway's data in ${folder}. Give --data, as the gateway's user or root.`);
  const [password, request] = [generatePassword(), join(folder, ADMIN_RESET_FILE)];
  await writeCredentials(folder, { ...(await readCredentials(folder)), admin: password });
  await writeForGateway(request, hashGenerated(password));
  for (const began = performance.now(); existsSync(request) && isInUse(folder); await sleep(100)) {
    if (performance.now() - began < RESET_TIMEOUT) continue;
    throw new UserError(`The gateway has not stored the new password, which is in ${CREDENTIALS_FILE}. Check its log.`);
  }
  printAccount(flags, { name: 'admin', role: 'admin', password });
  if (existsSync(request)) remark('It takes effect when the gateway starts.');
}

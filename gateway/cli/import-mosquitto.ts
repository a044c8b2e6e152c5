import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import type { Identity, Role } from '../../schemas/roles.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { type Account, Accounts } from '../access/accounts.js';
import { makeFirstAccounts } from '../access/first-accounts.js';
import { type PasswordLine, parsePasswordFile } from '../access/mosquitto-file.js';
import { readTextFile } from '../config/text-file.js';
import { CREDENTIALS_FILE } from '../store/file-names.js';
import { isInUse } from '../store/lock.js';
import { print } from './output.js';
import { ApiError, findGateway, localConfig, type RemoteFlags } from './remote.js';
import { withStore } from './stopped-store.js';

interface Flags extends RemoteFlags {
  readonly role?: Role;
  readonly only?: readonly string[];
  readonly replace?: boolean;
}

/** The accounts to import into: a running gateway's over HTTP, or a stopped one's in its database. */
interface Target {
  readonly present: readonly Identity[];
  /** Stores an account, or gives the reason why not. An identical account that exists counts as stored. */
  put(account: Account, replace: boolean): Promise<string | undefined>;
}

const TAKEN = 'There is an account of this name, with another password or role. --replace overwrites it.';

export async function importMosquitto(file: string, flags: Flags): Promise<void> {
  const lines = choose(parsePasswordFile(await readTextFile(file)), file, flags.only);
  const { role = 'device', replace = false } = flags;
  const [imported, unchanged]: [string[], string[]] = [[], []];
  const skipped: Extract<PasswordLine, { reason: string }>[] = [];

  async function putAll({ present, put }: Target): Promise<void> {
    const roles = new Map(present.map((account) => [account.name, account.role]));
    for (const entry of lines) {
      if (!('hash' in entry)) {
        skipped.push(entry);
        continue;
      }
      const { line, name, hash } = entry;
      const has = roles.get(name);
      // Without --role, a login that an earlier import brought keeps the role that it got then.
      const isThere = has && has === (flags.role ?? has) && !(await put({ name, role: has, hash }, false));
      const reason = isThere ? undefined : await put({ name, role, hash }, replace);
      if (reason) skipped.push({ line, name, reason });
      else (isThere ? unchanged : imported).push(name);
    }
  }
  const config = flags.url ? undefined : await localConfig(flags);
  if (config && !isInUse(config.data)) await inFolder(config, putAll);
  else await putAll(await overHttp(flags));

  print(flags, { role, imported, unchanged, skipped }, () => [
    ...skipped.map(({ line, name, reason }) => `Skipped line ${line}${name ? ` (${name})` : ''}. ${reason}`),
    ...(unchanged.length > 0 ? [`Left ${count(unchanged.length, 'account')} that had come over already.`] : []),
    `Imported ${count(imported.length, 'account')} with the ${role} role${config ? ` into ${config.data}` : ''}.`,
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

async function overHttp(flags: Flags): Promise<Target> {
  const remote = await findGateway(flags);
  return {
    present: await remote.call<Identity[]>('accounts'),
    async put({ name, role, hash }, replace) {
      const headers = replace ? undefined : { 'if-none-match': '*' };
      try {
        await remote.call(`accounts/${encodeURIComponent(name)}`, { method: 'PUT', headers, body: { role, hash } });
        return undefined;
      } catch (error) {
        if (!(error instanceof ApiError) || ![400, 403, 404, 412].includes(error.status)) throw error;
        return error.status === 412 ? TAKEN : error.message;
      }
    },
  };
}

/** Imports into a stopped gateway's database, so that devices can log in from the moment it starts. */
function inFolder(config: Config, work: (target: Target) => Promise<void>): Promise<void> {
  return withStore(config, async (store, commit) => {
    const accounts = new Accounts(store);
    // The default accounts are made now, since the gateway makes them only if it finds no account at all.
    await makeFirstAccounts(accounts, join(config.data, CREDENTIALS_FILE));
    await work({
      present: accounts.list(),
      async put(account, replace) {
        if (accounts.has(account)) return undefined;
        if (accounts.get(account.name) && !replace) return TAKEN;
        try {
          return void accounts.put(account);
        } catch (error) {
          return messageOf(error);
        }
      },
    });
    await commit();
  });
}

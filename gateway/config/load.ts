import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Config, findConflict, OPTIONS, type Option, type OptionKey } from '../../schemas/config.js';
import { UserError } from '../../schemas/user-error.js';
import { CONFIG_FILE } from '../store/file-names.js';
import { fromEnvironment, fromFile, fromFlags, type Given } from './sources.js';

export function defaultDataFolder(env: NodeJS.ProcessEnv): string {
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'motegate');
  if (process.platform === 'win32') return join(env.LOCALAPPDATA ?? homedir(), 'motegate');
  return join(env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'motegate');
}

/** A flag wins over a variable, and a variable over the file. */
export async function loadConfig(flags: Readonly<Record<string, unknown>>, env: NodeJS.ProcessEnv): Promise<Config> {
  const outer = new Map([...fromEnvironment(env), ...fromFlags(flags)]);
  const folder = String(outer.get('data')?.value ?? defaultDataFolder(env));
  const file = String(outer.get('config')?.value ?? join(folder, CONFIG_FILE));
  const inFile = outer.has('config') || existsSync(file) ? await fromFile(file) : new Map<OptionKey, Given>();

  const values: Record<string, unknown> = {};
  for (const [key, option] of Object.entries<Option>(OPTIONS)) {
    if (option.default !== undefined) values[key] = option.schema.parse(option.default);
  }
  // A mistake in the file is reported even if a flag hides it today.
  for (const [key, given] of [...inFile, ...outer]) values[key] = read(OPTIONS[key], given);
  const config = { ...values, data: resolve(String(values.data ?? folder)) } as Config;
  const conflict = findConflict(config);
  if (conflict) throw new UserError(conflict);
  return config;
}

function read({ schema, allowed, secret }: Option, { value, where }: Given): unknown {
  const { data, error } = schema.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (!issue) return data;
  const isPartOfTable = issue.path.length > 1 || (issue.path.length > 0 && JSON.stringify(value).includes('{'));
  if (isPartOfTable) throw new UserError(`${where(issue.path)}: ${issue.message}`);
  const shown = secret ? '' : `, not ${JSON.stringify(value).slice(0, 80)}`;
  throw new UserError(`${where(issue.path)} must be ${allowed}${shown}.`);
}

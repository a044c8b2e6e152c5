import { readFile } from 'node:fs/promises';
import { ROLES } from '../../schemas/roles.js';
import { writeFileDurably } from '../store/durable-file.js';
import type { Accounts } from './accounts.js';
import { generatePassword, hashChosen, hashGenerated, looksGenerated } from './passwords.js';

/**
 * Makes one account for each role, if there are none, and says whether it did. The file is written first and is
 * reused if it is there, so neither a power cut at this moment nor a lost database locks the devices out.
 */
export async function makeFirstAccounts(accounts: Accounts, path: string): Promise<boolean> {
  if (accounts.list().length > 0) return false;
  const earlier = await readFile(path, 'utf8')
    .then((text) => JSON.parse(text) as Record<string, unknown> | null)
    .catch(() => undefined);
  const logins = ROLES.map((role) => {
    const kept = earlier?.[role];
    return [role, typeof kept === 'string' && kept ? kept : generatePassword()] as const;
  });
  await writeFileDurably(path, `${JSON.stringify(Object.fromEntries(logins), null, 2)}\n`);
  const hashes = await Promise.all(
    logins.map(([, word]) => (looksGenerated(word) ? hashGenerated(word) : hashChosen(word))),
  );
  // All in one turn, and so in one commit.
  for (const [i, [role]] of logins.entries()) accounts.put({ name: role, role, hash: hashes[i] as string });
  return true;
}

import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { onTestFinished } from 'vitest';

/** Stalls a gateway's commits by holding its database's write lock. Gives a function that lets go. */
export function stallCommits({ data }) {
  const db = new DatabaseSync(join(data, 'motegate.db'));
  db.exec('PRAGMA busy_timeout = 30000; BEGIN IMMEDIATE');
  const release = () => db.isOpen && db.close();
  onTestFinished(release);
  return release;
}

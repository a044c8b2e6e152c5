import { Damaged } from './damage.js';
import type { Database } from './database.js';

function verify(db: Database, pragma: string): void {
  const [finding] = Object.values(db.prepare(`PRAGMA ${pragma}`).get() ?? {});
  if (finding === 'ok') return;
  throw new Damaged(
    String(finding)
      .replace(/^\*\*\*.*\n/, '')
      .split('\n', 1)[0],
  );
}

/** Reads every page. `thorough` also compares each index with its table, which takes several times as long. */
export function checkPages(db: Database, thorough = false): void {
  verify(db, thorough ? 'integrity_check(1)' : 'quick_check(1)');
}

export function checkRecords(db: Database): void {
  verify(db, 'integrity_check(records)');
  if (db.prepare('SELECT 1 FROM records WHERE NOT json_valid(json)').get()) throw new Damaged('a record is garbled');
}

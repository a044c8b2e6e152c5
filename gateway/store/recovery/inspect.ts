// Checks a data folder for damage before anything writes to it.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../../schemas/user-error.js';
import { lastSeqOf, recordsOf } from '../commit/statements.js';
import { type Database, openToRead } from '../database.js';
import { DATABASE_FILE } from '../file-names.js';
import { formatOf, MIGRATIONS, upgradeRecords } from '../migrations.js';
import type { StoredRecord } from '../rows.js';
import { checkPages, checkRecords, checkSchema, hasSqliteHeader } from './checks.js';
import { DamageError, isDamage } from './damage.js';
import { type LastGood, readLastGood, steadyOf } from './last-good.js';
import { openToSalvage, tryRead } from './salvage.js';
import { withoutStaleState } from './stale.js';

export interface Damage {
  readonly cause: string;
  /** Where settings, accounts and pairings come from now. */
  readonly source: 'memory' | 'database' | 'copy' | 'nowhere';
}

/** A file up to this size is checked whole at the start. A larger one is checked later, while the gateway runs. */
const CHECKED_AT_ONCE = 32 * 2 ** 20;
/** When the journal's last row cannot be read, numbering skips this far ahead, so that no number is used twice. */
const UNKNOWN_ROWS = 1e9;

/** Gives undefined if the database is intact, and otherwise the damage and the records to start with. */
export async function inspect(folder: string) {
  const [path, copy] = [join(folder, DATABASE_FILE), await readLastGood(folder)];
  // Any other error is met again, and explained, when the file is opened to write.
  const cause = await check(path, copy).catch((error) => (isDamage(error) ? messageOf(error) : undefined));
  if (!cause) return undefined;

  const damaged = openToSalvage(path);
  try {
    const own = damaged && tryRead(() => intactRecords(damaged, copy));
    const records = own ?? copy?.records() ?? [];
    const cursors = records.flatMap(([kind, , json]) => (kind === 'cursor' ? Number(json) : []));
    const lastSeq = Math.max(0, ...cursors, damaged ? lastSeqIn(damaged) : 0);
    const damage: Damage = { cause, source: own ? 'database' : copy ? 'copy' : 'nowhere' };
    return { damage, records: own ?? withoutStaleState(records, lastSeq), lastSeq };
  } finally {
    damaged?.close();
  }
}

/** Reads every page, however long that takes, and gives what is damaged. A gateway may be running meanwhile. */
export async function findDamage(folder: string): Promise<string | undefined> {
  return check(join(folder, DATABASE_FILE), await readLastGood(folder), Infinity).catch((error) => {
    if (isDamage(error)) return messageOf(error);
    throw error;
  });
}

async function check(path: string, copy: LastGood | undefined, wholeUpTo = CHECKED_AT_ONCE): Promise<undefined> {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (!size && copy) throw new DamageError(size === 0 ? 'the file is empty' : 'the file is missing');
  // A rollback journal is left only by a cut in the first moments of the first start, and SQLite undoes that.
  if (!size || (!copy && existsSync(`${path}-journal`))) return;
  if (!(await hasSqliteHeader(path))) throw new DamageError('the file is not a database');
  const db = openToRead(path);
  try {
    // A file of a newer format cannot be checked here. Opening it gives the error.
    if ((formatOf(db) === 0 && !copy) || formatOf(db) > MIGRATIONS.length) return;
    if (size <= wholeUpTo) checkPages(db);
    checkCurrent(db, copy);
    lastSeqOf(db);
  } finally {
    db.close();
  }
}

/** A database whose WAL was truncated or lost passes SQLite's checks, but is older than the last good copy. */
function checkCurrent(db: Database, copy: LastGood | undefined): void {
  checkSchema(db);
  if (formatOf(db) > 0) checkRecords(db);
  if (formatOf(db) === 0 || steadyOf(db) < (copy?.steady ?? 0)) throw new DamageError('it has lost its latest changes');
}

function intactRecords(db: Database, copy: LastGood | undefined): StoredRecord[] {
  checkCurrent(db, copy);
  return upgradeRecords(recordsOf(db), formatOf(db));
}

/** Gives a row number that no row of a damaged journal exceeds, so that new rows cannot collide with salvaged ones. */
export function lastSeqIn(damaged: Database): number {
  const highest = (sql: string) => tryRead(() => Number(Object.values(damaged.prepare(sql).get() ?? {})[0]));
  const known = highest('SELECT max(first_seq) FROM runs') ?? 0;
  return tryRead(() => lastSeqOf(damaged)) ?? highest('SELECT max(seq) FROM journal') ?? known + UNKNOWN_ROWS;
}

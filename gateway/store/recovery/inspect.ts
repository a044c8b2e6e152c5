// Looks a data folder over before anything writes to it.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../../schemas/user-error.js';
import { lastSeqOf, recordsOf } from '../commit/tables.js';
import { type Database, openToRead } from '../database.js';
import { DATABASE_FILE } from '../file-names.js';
import { formatOf, MIGRATIONS, upgradeRecords } from '../migrations.js';
import type { StoredRecord } from '../rows.js';
import { checkPages, checkRecords, checkSchema, hasSqliteHeader } from './checks.js';
import { Damaged, isDamage } from './damage.js';
import { type LastGood, readLastGood, steadyOf } from './last-good.js';
import { attempt, openToSalvage } from './salvage.js';
import { disarm } from './stale.js';

export interface Damage {
  readonly cause: string;
  /** Where settings, accounts and pairings come from now. */
  readonly source: 'memory' | 'database' | 'copy' | 'nowhere';
}

/** A larger file would delay the start. Its history is checked a little later, while the gateway runs. */
const CHECKED_AT_ONCE = 32 * 2 ** 20;
/** More rows than can lie on pages that cannot be read. */
const UNKNOWN_ROWS = 1e9;

/** Gives undefined if the database is sound, and otherwise what to carry on with. */
export async function inspect(folder: string) {
  const [path, copy] = [join(folder, DATABASE_FILE), await readLastGood(folder)];
  // Any other error is met again, and explained, when the file is opened to write.
  const cause = await check(path, copy).catch((error) => (isDamage(error) ? messageOf(error) : undefined));
  if (!cause) return undefined;

  const wreck = openToSalvage(path);
  try {
    const own = wreck && attempt(() => soundRecords(wreck, copy));
    const records = own ?? copy?.records() ?? [];
    const cursors = records.flatMap(([kind, , json]) => (kind === 'cursor' ? Number(json) : []));
    const lastSeq = Math.max(0, ...cursors, wreck ? lastSeqIn(wreck) : 0);
    const damage: Damage = { cause, source: own ? 'database' : copy ? 'copy' : 'nowhere' };
    return { damage, records: own ?? disarm(records, lastSeq), lastSeq };
  } finally {
    wreck?.close();
  }
}

/** Reads every page, however long that takes, and gives what is damaged. A gateway may be running meanwhile. */
export async function examine(folder: string): Promise<string | undefined> {
  return check(join(folder, DATABASE_FILE), await readLastGood(folder), Infinity).catch((error) => {
    if (isDamage(error)) return messageOf(error);
    throw error;
  });
}

async function check(path: string, copy: LastGood | undefined, wholeUpTo = CHECKED_AT_ONCE): Promise<undefined> {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (!size && copy) throw new Damaged(size === 0 ? 'the file is empty' : 'the file is missing');
  // A rollback journal is left only by a cut in the first moments of the first start, and SQLite undoes that.
  if (!size || (!copy && existsSync(`${path}-journal`))) return;
  if (!(await hasSqliteHeader(path))) throw new Damaged('the file is not a database');
  const db = openToRead(path);
  try {
    // A newer motegate's file is not for this one to judge.
    if ((formatOf(db) === 0 && !copy) || formatOf(db) > MIGRATIONS.length) return;
    if (size <= wholeUpTo) checkPages(db);
    checkCurrent(db, copy);
    lastSeqOf(db);
  } finally {
    db.close();
  }
}

/** With its log cut or gone, a database looks sound and is merely old. */
function checkCurrent(db: Database, copy: LastGood | undefined): void {
  checkSchema(db);
  if (formatOf(db) > 0) checkRecords(db);
  if (formatOf(db) === 0 || steadyOf(db) < (copy?.steady ?? 0)) throw new Damaged('it has lost its latest changes');
}

function soundRecords(db: Database, copy: LastGood | undefined): StoredRecord[] {
  checkCurrent(db, copy);
  return upgradeRecords(recordsOf(db), formatOf(db));
}

/** New rows must be numbered after all that may yet be saved. */
export function lastSeqIn(wreck: Database): number {
  const highest = (sql: string) => attempt(() => Number(Object.values(wreck.prepare(sql).get() ?? {})[0]));
  const known = highest('SELECT max(first_seq) FROM runs') ?? 0;
  return attempt(() => lastSeqOf(wreck)) ?? highest('SELECT max(seq) FROM journal') ?? known + UNKNOWN_ROWS;
}

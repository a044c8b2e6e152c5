// Puts a backup in the place of a data folder's contents.
import { constants, existsSync } from 'node:fs';
import { access, chmod, copyFile, mkdir, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { lastSeqOf, recordsOf, Statements } from '../commit/statements.js';
import { type Database, openToWrite } from '../database.js';
import { giveToFolderOwner } from '../durable-file.js';
import { CONFIG_FILE, DATABASE_FILE, LAST_GOOD_FILE, LOCK_FILE } from '../file-names.js';
import { lockFolder } from '../lock.js';
import { formatOf, migrate } from '../migrations.js';
import { checkPages, checkRecords, hasSqliteHeader } from '../recovery/checks.js';
import { isDamage } from '../recovery/damage.js';
import { lastSeqIn } from '../recovery/inspect.js';
import { encodeLastGood } from '../recovery/last-good.js';
import { openToSalvage, readableRows, tryRead } from '../recovery/salvage.js';
import { IDEMPOTENT_FEED, withoutStaleState } from '../recovery/stale.js';
import { newLabel, recoverSwap, stagedFiles, stagedPath, swap } from '../recovery/swap.js';
import { RESTORED_RUN } from '../rows.js';
import { BUNDLED_FILES, CHECKSUM_BYTES, verifyChecksum } from './backup-file.js';

export interface Restored {
  /** The date of the last thing that the backup holds. */
  readonly made: string | null;
  readonly nodes: number;
  readonly accounts: number;
  /** Readings and events. */
  readonly rows: number;
  /** Of those, the ones taken over from the old data because InfluxDB has yet to get them. */
  readonly unsent: number;
  /** The files that came with it. */
  readonly files: readonly string[];
  /** What the old database is called now. */
  readonly set_aside: string | null;
}

interface Options {
  /** Does everything but the last step, and so changes nothing. */
  readonly dryRun?: boolean;
  /** Told of each step. */
  readonly onStep?: (step: string) => void;
}

/** A point's time in InfluxDB includes the last six digits of its `seq`, so rows are renumbered by multiples of this. */
const SEQ_CYCLE = 1_000_000;

/** `file` is a backup, or a database that was set aside. It is only read. */
export async function restore(file: string, folder: string, { dryRun, onStep }: Options = {}): Promise<Restored> {
  onStep?.('Checking the backup');
  const hasChecksum = await checkFile(file);
  let lock: { close(): void } | undefined;
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    lock = lockFolder(folder);
    await recoverSwap(folder);
    const prepared = await prepare(file, hasChecksum, folder, onStep);
    for (const path of [...stagedFiles(folder), join(folder, LOCK_FILE)]) await giveToFolderOwner(path);
    if (dryRun) return { ...prepared, set_aside: null };
    const label = newLabel('replaced');
    const setAside = existsSync(join(folder, DATABASE_FILE)) ? join(folder, `${DATABASE_FILE}.${label}`) : null;
    await swap(folder, label);
    return { ...prepared, set_aside: setAside };
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw isDamage(error)
      ? badBackup(file, `is damaged (${messageOf(error)})`)
      : new UserError(`Cannot restore into ${folder}: ${messageOf(error)}.`);
  } finally {
    if (lock) await recoverSwap(folder).catch(() => {});
    lock?.close();
  }
}

const badBackup = (file: string, what: string) => new UserError(`${file} ${what}. Nothing was changed.`);

/** Says whether the file has a checksum. */
async function checkFile(file: string): Promise<boolean> {
  await access(file, constants.R_OK).catch(({ code }) => {
    throw badBackup(file, code === 'ENOENT' ? 'does not exist' : 'may not be read by this user');
  });
  if (!(await stat(file)).isFile() || !(await hasSqliteHeader(file))) throw badBackup(file, 'is not a motegate backup');
  const checksum = await verifyChecksum(file);
  if (checksum === 'changed') throw badBackup(file, 'is damaged (its checksum is wrong)');
  return checksum === 'whole';
}

async function prepare(file: string, hasChecksum: boolean, folder: string, onStep: Options['onStep']) {
  const path = stagedPath(folder, DATABASE_FILE);
  onStep?.('Copying it');
  for (const suffix of !hasChecksum && existsSync(`${file}-wal`) ? ['', '-wal'] : ['']) {
    await copyFile(file + suffix, path + suffix);
    await chmod(path + suffix, 0o600);
  }
  if (hasChecksum) await truncate(path, (await stat(path)).size - CHECKSUM_BYTES);
  const db = openToWrite(path);
  try {
    const has = (table: string) => !!db.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?').get(table);
    if (formatOf(db) === 0 || !has('records') || !has('runs')) throw badBackup(file, 'is not a motegate backup');
    if (has('files') && !hasChecksum) throw badBackup(file, 'is damaged (its end is missing)');
    onStep?.('Checking its contents');
    checkPages(db, true);
    checkRecords(db);
    migrate(db);
    const files = has('files') ? await unpackFiles(db, folder) : [];

    onStep?.('Preparing the data');
    db.prepare('INSERT OR REPLACE INTO runs VALUES (?, ?)').run(RESTORED_RUN, lastSeqOf(db) + 1);
    const unsent = copyUnsentRows(join(folder, DATABASE_FILE), db);
    const records = withoutStaleState(recordsOf(db), lastSeqOf(db));
    db.exec('DELETE FROM records; DELETE FROM queued');
    new Statements(db).write({ records, rows: [], redatings: [] });
    await writeFile(stagedPath(folder, LAST_GOOD_FILE), await encodeLastGood(db), { mode: 0o600 });
    const summary = describe(db);
    // Leaving WAL mode checkpoints the WAL and throws if the disk is full. Closing would ignore that error.
    db.exec('PRAGMA journal_mode = DELETE');
    return { ...summary, unsent, files };
  } finally {
    db.close();
  }
}

/** Stages the backup's passwords, and its config file unless the folder has one, which was written for this machine. */
async function unpackFiles(db: Database, folder: string): Promise<string[]> {
  const all = db.prepare('SELECT name, content FROM files').all() as { name: string; content: Uint8Array }[];
  const wanted = all.filter(
    ({ name }) => BUNDLED_FILES.includes(name) && !(name === CONFIG_FILE && existsSync(join(folder, name))),
  );
  for (const { name, content } of wanted) await writeFile(stagedPath(folder, name), content, { mode: 0o600 });
  db.exec('DROP TABLE files');
  return wanted.map(({ name }) => name);
}

/** Copies the rows that InfluxDB has not yet received from the database that is being replaced, and counts them. */
function copyUnsentRows(oldPath: string, db: Database): number {
  const old = openToSalvage(oldPath);
  if (!old) return 0;
  try {
    const cursor = tryRead(() =>
      old.prepare(`SELECT json FROM records WHERE kind = 'cursor' AND key = ?`).get(IDEMPOTENT_FEED),
    );
    if (!cursor) return 0;
    const [statements, lastSeq] = [new Statements(db), lastSeqOf(db)];
    const known = db.prepare('SELECT 1 FROM journal WHERE seq = ? AND at = ?');
    let [count, shift] = [0, Number.NaN];
    for (const found of readableRows(old, Number(cursor.json), lastSeqIn(old))) {
      const rows = found.filter(([seq, at]) => !known.get(seq, at));
      if (count === 0 && rows[0]) shift = Math.max(0, Math.ceil((lastSeq + 1 - rows[0][0]) / SEQ_CYCLE)) * SEQ_CYCLE;
      for (const row of rows) row[0] += shift;
      statements.write({ records: [], rows, redatings: [] });
      count += rows.length;
    }
    return count;
  } finally {
    old.close();
  }
}

function describe(db: Database) {
  const { wall, ...counts } = db
    .prepare(
      `SELECT (SELECT json ->> 'wall' FROM records WHERE kind = 'time') AS wall,
         (SELECT count(*) FROM records WHERE kind = 'profile' AND key LIKE 'node/%') AS nodes,
         (SELECT count(*) FROM records WHERE kind = 'account') AS accounts, (SELECT count(*) FROM journal) AS rows`,
    )
    .get() as { wall: number | null; nodes: number; accounts: number; rows: number };
  return { made: wall === null ? null : new Date(wall).toISOString(), ...counts };
}

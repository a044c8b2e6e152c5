import { DatabaseSync } from '@photostructure/sqlite';
import { UserError } from '../../schemas/user-error.js';
import { recordsOf } from './commit/statements.js';
import { type Database, transaction } from './database.js';
import { CREATE_QUEUES } from './queues/table.js';
import { DamageError } from './recovery/damage.js';
import type { StoredRecord } from './rows.js';

/** Format 1 had only `walk` events. One counts unless its node has since been replaced, or removed and its id used again. */
const ADOPT_WALK_TESTS = `
  UPDATE records SET json = json_set(json, '$.settings.walk_result', json_object(
    'value', json_object('result', 'passed', 'at', strftime('%Y-%m-%dT%H:%M:%fZ', at / 1000.0, 'unixepoch')),
    'at', at, 'since', at, 'steady', 0))
  FROM (
    SELECT thing, name, at, max(seq) FROM (
      SELECT thing, name, at, seq FROM journal INDEXED BY events CROSS JOIN series ON id = series
      WHERE event IS NOT NULL AND kind = 'node' AND name IN ('walk', 'replaced')
      UNION ALL
      SELECT thing, name, at, seq FROM series CROSS JOIN journal ON id = series
      WHERE event IS NULL AND kind = 'node' AND name = 'status' AND value = 'removed'
    ) GROUP BY thing
  )
  WHERE name = 'walk' AND kind = 'profile' AND key = 'node/' || thing
    AND iif(json_valid(json), json ->> '$.properties.walk_result' IS NULL, 0)`;

/** Entry n takes the format from version n to n + 1. A released entry is never changed: add another. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE records (
     kind TEXT NOT NULL, key TEXT NOT NULL, json TEXT NOT NULL,
     PRIMARY KEY (kind, key)
   );
   CREATE TABLE series (
     id INTEGER PRIMARY KEY,
     kind TEXT NOT NULL, thing TEXT NOT NULL, name TEXT NOT NULL,
     type TEXT NOT NULL, quantity TEXT NOT NULL,
     UNIQUE (kind, thing, name, type)
   );
   CREATE TABLE journal (
     seq INTEGER PRIMARY KEY,
     at INTEGER NOT NULL, series INTEGER NOT NULL, zone TEXT, value, event TEXT
   );
   CREATE INDEX history ON journal (series, at, value) WHERE event IS NULL;
   CREATE INDEX events ON journal (seq) WHERE event IS NOT NULL;
   CREATE TABLE runs (token TEXT PRIMARY KEY, first_seq INTEGER NOT NULL);
   CREATE TABLE marks (seq INTEGER PRIMARY KEY, steady INTEGER NOT NULL);`,
  `${ADOPT_WALK_TESTS};
   DROP INDEX history;
   ALTER TABLE series ADD COLUMN bytes INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE series ADD COLUMN pruned_seq INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE series ADD COLUMN unswept_at INTEGER;
   CREATE TABLE readings (
     series INTEGER, at INTEGER, seq INTEGER, value,
     PRIMARY KEY (series, at, seq)
   ) WITHOUT ROWID;
   CREATE TABLE rollups (
     series INTEGER, quarter INTEGER, count INTEGER NOT NULL, least NUMERIC, greatest NUMERIC, total NUMERIC,
     first_ms INTEGER, last_ms INTEGER, last INTEGER, true_ms INTEGER,
     PRIMARY KEY (series, quarter)
   ) WITHOUT ROWID;
   CREATE TABLE bookkeeping (
     indexed_seq INTEGER, upgraded_seq INTEGER, journal_bytes INTEGER, unswept_bytes INTEGER, rollups INTEGER,
     redating TEXT
   );
   INSERT INTO bookkeeping SELECT 0, ifnull(max(seq), 0), 0, 0, 0, NULL FROM journal;
   CREATE TRIGGER rollup_added AFTER INSERT ON rollups BEGIN UPDATE bookkeeping SET rollups = rollups + 1; END;
   CREATE TRIGGER rollup_deleted AFTER DELETE ON rollups BEGIN UPDATE bookkeeping SET rollups = rollups - 1; END;
   CREATE TABLE kept_events (
     seq INTEGER PRIMARY KEY,
     at INTEGER NOT NULL, series INTEGER NOT NULL, zone TEXT, value, event TEXT
   );
   CREATE INDEX alarm_events ON journal (seq) WHERE instr(event, '"alarm":');
   ${CREATE_QUEUES};`,
  'CREATE TABLE pictures (hash TEXT PRIMARY KEY, content BLOB NOT NULL)',
  `ALTER TABLE bookkeeping ADD COLUMN pass_seq INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE bookkeeping ADD COLUMN pass_series INTEGER NOT NULL DEFAULT 0`,
];

/** A format number above this comes from corruption, not from a newer release. */
const HIGHEST_FORMAT = 1_000;

export function formatOf(db: Database): number {
  const format = Number(db.prepare('PRAGMA user_version').get()?.user_version);
  if (format < 0 || format > HIGHEST_FORMAT) throw new DamageError('its format number is garbled');
  return format;
}

/** Each step is one transaction, so a power cut leaves the file at a whole version. */
export function migrate(db: Database, migrations = MIGRATIONS): void {
  const found = formatOf(db);
  if (found > migrations.length) {
    throw new UserError(
      `The data folder has format ${found} and this motegate reads up to ${migrations.length}. Install a newer one.`,
    );
  }
  for (const [version, sql] of migrations.entries()) {
    if (version >= found) transaction(db, () => db.exec(`${sql}; PRAGMA user_version = ${version + 1}`));
  }
}

/** Migrates records that were kept outside a database, as those of the last good copy are. */
export function upgradeRecords(records: StoredRecord[], format: number, migrations = MIGRATIONS): StoredRecord[] {
  if (format === migrations.length) return records;
  const db = new DatabaseSync(':memory:');
  try {
    migrate(db, migrations.slice(0, format));
    db.exec(`PRAGMA user_version = ${Number(format)}`);
    for (const record of records) db.prepare('INSERT INTO records VALUES (?, ?, ?)').run(...record);
    migrate(db, migrations);
    return recordsOf(db);
  } finally {
    db.close();
  }
}

import { open } from 'node:fs/promises';
import { DatabaseSync } from '@photostructure/sqlite';
import type { Database } from '../database.js';
import { formatOf, MIGRATIONS } from '../migrations.js';
import { DamageError } from './damage.js';

export async function hasSqliteHeader(path: string): Promise<boolean> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(48)).finally(() => file.close());
  // SQLite reports corrupt version fields as a newer file format, not as corruption, so they are checked here.
  const hasKnownVersions = buffer.readUInt8(18) <= 2 && buffer.readUInt32BE(44) <= 4;
  return buffer.toString('latin1', 0, 16) === 'SQLite format 3\0' && hasKnownVersions;
}

/** Compares the schema with the expected one, since SQLite's own checks pass a file with a corrupt column name. */
export function checkSchema(db: Database): void {
  const schemaOf = (each: Database) =>
    each
      .prepare('SELECT sql FROM sqlite_schema')
      .all()
      .map(({ sql }) => sql);
  const [model, found] = [new DatabaseSync(':memory:'), schemaOf(db)];
  try {
    for (const step of MIGRATIONS.slice(0, formatOf(db))) model.exec(step);
    if (!schemaOf(model).every((sql) => found.includes(sql))) throw new DamageError('its list of tables is garbled');
  } finally {
    model.close();
  }
}

function verify(db: Database, pragma: string): void {
  const [finding] = Object.values(db.prepare(`PRAGMA ${pragma}`).get() ?? {});
  const lines = String(finding).split('\n');
  if (finding !== 'ok') throw new DamageError(lines.find((line) => !line.startsWith('***')));
}

/** Reads every page. `thorough` also compares each index with its table, which takes several times as long. */
export function checkPages(db: Database, thorough = false): void {
  verify(db, thorough ? 'integrity_check(1)' : 'quick_check(1)');
}

export function checkRecords(db: Database): void {
  verify(db, 'integrity_check(records)');
  if (db.prepare('SELECT 1 FROM records WHERE NOT json_valid(json)').get())
    throw new DamageError('a record is garbled');
}

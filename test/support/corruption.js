// Does to a database file what a failing card does.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DatabaseSync } from '@photostructure/sqlite';
import { PAGE_BYTES } from '#gateway/store/database.js';
import { until } from './system.js';

export const databaseOf = ({ data }) => join(data, 'motegate.db');

/** The databases that have been set aside, without their logs. */
export const setAside = ({ data }) =>
  readdirSync(data)
    .filter((name) => /^motegate\.db\.\w+-\w+-[\da-f]+$/.test(name))
    .map((name) => join(data, name));

export function query(path, sql) {
  const db = new DatabaseSync(path);
  try {
    // A checkpoint would otherwise give up, without an error, while the gateway is reading or writing.
    db.exec('PRAGMA busy_timeout = 30000');
    return db.prepare(sql).all();
  } finally {
    db.close();
  }
}

/** Zeroes the page of a table that `pick` chooses, and gives how many rows lay on it. `pick` is given the leaves and the root. */
export function zeroPage(path, table, pick = (pages) => pages[pages.length >> 1]) {
  query(path, 'PRAGMA wal_checkpoint(TRUNCATE)');
  const pages = query(path, `SELECT pageno, ncell, pagetype FROM dbstat WHERE name = '${table}'`);
  const { pageno, ncell } = pick(
    pages.filter(({ pagetype }) => pagetype === 'leaf'),
    pages[0],
  );
  // From another process, since closing a file in this one would drop the locks of a gateway that runs here.
  const options = ['if=/dev/zero', `of=${path}`, `bs=${PAGE_BYTES}`, 'count=1', `seek=${pageno - 1}`, 'conv=notrunc'];
  execFileSync('dd', options, { stdio: 'ignore' });
  // The gateway may have read the sound page meanwhile. Beginning the log anew makes it drop what it has cached.
  query(path, 'PRAGMA wal_checkpoint(TRUNCATE)');
  return ncell;
}

export function lastGoodHas({ data }, text) {
  const file = join(data, 'last-good.gz');
  return until(() => readdirSync(data).includes('last-good.gz') && gunzipSync(readFileSync(file)).includes(text));
}

// Bytes are counted by the kernel, so the temporary folder must lie on a disk.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { WalLimit } from '#gateway/store/commit/wal.js';
import { sharesOf } from '#gateway/store/shares.js';
import { DAY, HistoryDatabase, HOUR } from '../../support/history-database.js';
import { bytesWrittenBy } from '../measure.js';

/** A tenth of 50 sensors, and the --max-disk at which each share is a tenth of the default's. */
const SENSORS = 5;
const MAX_BYTES = (sharesOf(1e9).database / 10) * (4 / 3);

/**
 * Runs the writer's own indexing and pruning. The readings are put straight into the journal,
 * two for each quarter of an hour, since a roll-up of two is as large as one of fifteen.
 */
function years({ scratch }, days) {
  const path = join(scratch(), 'motegate.db');
  const [history, start] = [new HistoryDatabase(path, { maxBytes: MAX_BYTES }), Date.parse('2026-01-01')];
  const { db } = history;
  const wal = new WalLimit(db, sharesOf(MAX_BYTES).wal);
  history.add(Array.from({ length: SENSORS }, (_, node) => [`n${node}`, 'temperature', start, 20.1]));
  const append = db.prepare(
    `WITH RECURSIVE ticks(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM ticks WHERE i < 191)
     INSERT INTO journal (at, series, value) SELECT ? + i * 450000, id, 20.01 + (i + id) % 97 / 10.0 FROM ticks CROSS JOIN series`,
  );
  const used = () =>
    db
      .prepare(
        'SELECT (page_count - freelist_count) * page_size AS n FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
      )
      .get().n;
  const written = () => {
    db.exec('PRAGMA synchronous = FULL; PRAGMA wal_checkpoint');
    return bytesWrittenBy([process.pid]);
  };
  let [pruning, dropped] = [0, 0];
  for (let day = 0; day < days; day++) {
    history.seq = Number(append.run(BigInt(start + day * DAY)).lastInsertRowid);
    if (day % 2 === 0 && day < days - 1) continue;
    while (history.indexer.step(20_000)) wal.enforce();
    const [bytes, size] = [written(), used()];
    if (history.maintain().length > 0) [pruning, dropped] = [pruning + written() - bytes, dropped + size - used()];
  }
  const hours = history.points('n0', 'temperature', { stat: 'mean', step: HOUR }).length;
  const figures = {
    'years of hours kept': hours / 24 / 365,
    'roll-ups, MB': history.bytesOf('rollups') / 1e6,
    'raw rows, millions': db.prepare('SELECT count(*) AS n FROM journal').get().n / 1e6,
    'file, MB': statSync(path).size / 1e6,
    'pruning: written / dropped': pruning / dropped,
  };
  db.close();
  return figures;
}

export default async function ({ quick, compare }) {
  await compare(
    'Three years of 5 sensors in a tenth of the default shares',
    { motegate: (scope) => years(scope, quick ? 10 : 3 * 365 + 1) },
    { rounds: 1 },
  );
}

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { Indexer } from '#gateway/store/history/indexer.js';
import { saturate } from './load.js';
import { motegate } from './systems.js';

const MONTH = 30 * 86_400_000;

/**
 * A data folder with `nodes` nodes, of which the first `series` have a month of temperatures, one every `seconds`.
 * Gives a function that makes a copy of it. The past is written straight into the journal, as nobody can wait a month.
 */
export async function agedSite(scope, { nodes, series, seconds }) {
  const gateway = await motegate(scope);
  await saturate(scope, gateway, { count: nodes, nodes });
  await gateway.child.end('SIGTERM');
  const db = new DatabaseSync(join(gateway.data, 'motegate.db'));
  const names = Array.from({ length: series }, (_, i) => `'n${i}'`);
  db.exec(`PRAGMA synchronous = OFF;
    WITH RECURSIVE ticks(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM ticks WHERE i + 1 < ${MONTH / 1000 / seconds}),
      chosen AS MATERIALIZED (SELECT id FROM series WHERE name = 'temperature' AND thing IN (${names}))
    INSERT INTO journal (at, series, value)
    SELECT ${Date.now() - MONTH} + i * ${seconds * 1000}, id, 20 + i % 97 / 10.0 FROM ticks CROSS JOIN chosen`);
  // A site that has run for a month has indexed its rows, so that work must not fall into a measurement.
  for (const indexer = new Indexer(db); indexer.step(100_000); );
  db.close();
  return ({ scratch }) => {
    const data = scratch();
    cpSync(gateway.data, data, { recursive: true });
    return data;
  };
}

export const MONTH_BY_HOUR = '/api/v1/nodes/n0/history/temperature?from=-30d&step=1h';

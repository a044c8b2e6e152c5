import type { Ref } from '../../../schemas/topics.js';
import type { Database } from '../database.js';
import { indexedSeqOf } from './bookkeeping.js';
import { addSamples, levelOf, QUARTER, quarterOf, type Rollup, type Sample } from './rollup.js';
import { type RollupRow, toRollup } from './rollup-table.js';
import type { Series } from './series-reader.js';
import type { Span } from './spans.js';

export type Quarter = readonly [quarter: number, rollup: Rollup];

/** A number's readings in some quarters of an hour, and in how many of those it has any. */
export interface Summary extends Rollup {
  readonly quarters: number;
}

const NONE: ReadonlyMap<number, Sample[]> = new Map();

export const spanOfQuarter = (quarter: number): Span => ({ start: quarter * QUARTER, end: (quarter + 1) * QUARTER });

/**
 * Reads many series by the quarter of an hour, in many small queries, as reports do. Unlike a `SeriesReader`, it goes
 * through the rows that are not indexed yet only once. Use it inside one transaction.
 */
export class QuarterReader {
  readonly #sql;
  /** By series, the numbers of its rows past the mark that all series have reached, as JSON. */
  readonly #newSeqs: ReadonlyMap<unknown, unknown>;
  #newRows = { series: -1, byQuarter: NONE };

  constructor(db: Database) {
    const inRange = 'FROM rollups WHERE series = ? AND quarter >= ? AND quarter < ?';
    this.#sql = {
      series: db.prepare('SELECT id FROM series WHERE kind = ? AND thing = ? AND name = ? AND type = ?'),
      gateways: db.prepare(`SELECT id FROM series WHERE kind = 'gateway' AND name = 'status'`),
      rollups: db.prepare(`SELECT * ${inRange} ORDER BY quarter`),
      summary: db.prepare(
        `SELECT count(*) AS quarters, total(count) AS count, min(least) AS least, max(greatest) AS greatest,
           total(total) AS total ${inRange}`,
      ),
      before: db.prepare('SELECT max(quarter) AS quarter FROM rollups WHERE series = ? AND quarter < ?'),
      samples: db.prepare(
        `SELECT at, value FROM readings WHERE series = ?1 AND at >= ?2 AND at < ?3
         AND seq > (SELECT pruned_seq FROM series WHERE id = ?1) ORDER BY at, seq`,
      ),
      newRows: db.prepare(
        `SELECT at, value FROM journal WHERE seq IN (SELECT value FROM json_each(?2)) AND seq > ${indexedSeqOf('?1')}
         ORDER BY at, seq`,
      ),
      newSeqs: db.prepare(
        `SELECT series, json_group_array(seq) AS seqs FROM journal
         WHERE seq > (SELECT indexed_seq FROM bookkeeping) GROUP BY series`,
      ),
    };
    this.#newSeqs = new Map(this.#sql.newSeqs.all().map(({ series, seqs }) => [series, seqs]));
  }

  find({ kind, id }: Ref, name: string, type: Series['type']): Series | undefined {
    const found = this.#sql.series.get(kind, id, name, type);
    return found && { id: Number(found.id), type };
  }

  /** The gateway's `status` has a series for each id that it has run under. */
  gatewayStatus(): Series[] {
    return this.#sql.gateways.all().map(({ id }) => ({ id: Number(id), type: 'text' }));
  }

  /** The roll-ups of the quarters that a span touches, in order. */
  rollups(series: Series, { start, end }: Span): Quarter[] {
    const [from, to] = [quarterOf(start), quarterOf(end - 1) + 1];
    const rows = this.#sql.rollups.all(series.id, from, to) as unknown as RollupRow[];
    const found = new Map(rows.map((row) => [row.quarter, toRollup(row)]));
    for (const [quarter, added] of this.#newRowsOf(series)) {
      if (quarter < from || quarter >= to) continue;
      const rollup = addSamples(found.get(quarter), added, series.type !== 'number', () =>
        this.samples(series, quarter),
      );
      if (rollup) found.set(quarter, rollup);
    }
    return [...found].sort(([a], [b]) => a - b);
  }

  /** Sums up a span of whole quarters in SQL, which is many times faster. It cannot if some rows are not indexed yet. */
  summary(series: Series, { start, end }: Span): Summary | undefined {
    const [from, to] = [quarterOf(start), quarterOf(end - 1) + 1];
    for (const quarter of this.#newRowsOf(series).keys()) if (quarter >= from && quarter < to) return undefined;
    return this.#sql.summary.get(series.id, from, to) as unknown as Summary;
  }

  /** The last quarter with a reading that ends by `at`. */
  lastBefore(series: Series, at: number): Quarter | undefined {
    let last = (this.#sql.before.get(series.id, quarterOf(at))?.quarter as number | null) ?? -Infinity;
    for (const quarter of this.#newRowsOf(series).keys()) if (quarter < quarterOf(at)) last = Math.max(last, quarter);
    return last === -Infinity ? undefined : this.rollups(series, spanOfQuarter(last))[0];
  }

  /** The raw rows that a quarter still has. */
  samples(series: Series, quarter: number): Sample[] {
    const { start, end } = spanOfQuarter(quarter);
    const indexed = this.#sql.samples.all(series.id, start, end) as unknown as Sample[];
    const all = [...indexed, ...(this.#newRowsOf(series).get(quarter) ?? [])].sort((a, b) => a.at - b.at);
    return series.type === 'text' ? all.map(({ at, value }) => ({ at, value: levelOf(value) })) : all;
  }

  #newRowsOf({ id }: Series): ReadonlyMap<number, Sample[]> {
    const seqs = this.#newSeqs.get(id);
    if (!seqs) return NONE;
    if (this.#newRows.series === id) return this.#newRows.byQuarter;
    const byQuarter = new Map<number, Sample[]>();
    for (const sample of this.#sql.newRows.all(id, String(seqs)) as unknown as Sample[])
      if (!byQuarter.get(quarterOf(sample.at))?.push(sample)) byQuarter.set(quarterOf(sample.at), [sample]);
    this.#newRows = { series: id, byQuarter };
    return byQuarter;
  }
}

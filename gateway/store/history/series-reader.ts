import type { Database } from '../database.js';
import type { SeriesType } from '../rows.js';
import { indexedSeqOf } from './bookkeeping.js';
import { addSamples, QUARTER, quarterOf, type Rollup, rollupOf, type Sample } from './rollup.js';
import { type RollupRow, toRollup } from './rollup-table.js';

export interface Series {
  readonly id: number;
  readonly type: SeriesType;
}

/** A roll-up, or one reading in the shape of one, with the time at which it begins. */
export type Piece = readonly [at: number, rollup: Rollup];

const IN_RANGE = 'series = :id AND at >= :from AND at < :to';
const NOT_INDEXED = `SELECT at, seq, value FROM journal WHERE seq > ${indexedSeqOf(':id')} AND ${IN_RANGE}`;

/** SQL for the raw rows of the series `:id`, from `:from` and before `:to`, whether they have been indexed yet or not. */
export const RAW_ROWS = `(
  SELECT at, seq, value FROM readings WHERE seq > (SELECT pruned_seq FROM series WHERE id = :id) AND ${IN_RANGE}
  UNION ALL ${NOT_INDEXED})`;

/** Reads one series in order of time. Use it inside one transaction, since the writer moves rows between tables. */
export class SeriesReader {
  readonly #isBoolean: boolean;

  constructor(
    private readonly db: Database,
    private readonly series: Series,
  ) {
    this.#isBoolean = series.type === 'boolean';
  }

  samples(from: number, to: number): Iterable<Sample> {
    return this.#select(`SELECT * FROM ${RAW_ROWS} ORDER BY at, seq`, from, to);
  }

  *rawPieces(from: number, to: number): Iterable<Piece> {
    for (const sample of this.samples(from, to)) yield [sample.at, rollupOf(sample, this.#isBoolean)];
  }

  /** A quarter that the range cuts through comes from its raw rows, or if some of them are gone, whole. */
  *rolledUpPieces(from: number, to: number): Iterable<Piece> {
    if (from >= to) return;
    for (const [quarter, rollup] of this.#rollups(quarterOf(from), quarterOf(to - 1) + 1)) {
      const [start, end] = [quarter * QUARTER, (quarter + 1) * QUARTER];
      const isCut = (start < from || end > to) && this.#countRaw(start, end) === rollup.count;
      if (isCut) yield* this.rawPieces(Math.max(start, from), Math.min(end, to));
      else yield [start, rollup];
    }
  }

  /** The stored roll-ups of a range of quarters, with the rows added that the indexer has not reached. */
  *#rollups(from: number, to: number): Iterable<readonly [quarter: number, rollup: Rollup]> {
    const rows = this.#select<RollupRow>(
      'SELECT * FROM rollups WHERE series = :id AND quarter >= :from AND quarter < :to ORDER BY quarter',
      from,
      to,
    );
    const samples = this.#select<Sample>(`${NOT_INDEXED} ORDER BY at, seq`, from * QUARTER, to * QUARTER);
    try {
      let [row, sample]: [RollupRow?, Sample?] = [rows.next().value, samples.next().value];
      while (row || sample) {
        const quarter = Math.min(row?.quarter ?? Infinity, quarterOf(sample?.at ?? Infinity));
        const [stored, added] = [row?.quarter === quarter ? toRollup(row) : undefined, [] as Sample[]];
        if (stored) row = rows.next().value;
        for (; sample && quarterOf(sample.at) === quarter; sample = samples.next().value) added.push(sample);
        const rollup = addSamples(stored, added, this.#isBoolean, () => [
          ...this.samples(quarter * QUARTER, (quarter + 1) * QUARTER),
        ]);
        if (rollup) yield [quarter, rollup];
      }
    } finally {
      // A statement that is left unfinished would hold its snapshot, and with it the WAL.
      for (const each of [rows, samples]) each.return?.();
    }
  }

  #countRaw(from: number, to: number): number | undefined {
    const [found] = this.#select<{ count: number }>(`SELECT count(*) AS count FROM ${RAW_ROWS}`, from, to);
    return found?.count;
  }

  #select<Row>(sql: string, from: number, to: number): IterableIterator<Row> {
    return this.db.prepare(sql).iterate({ id: this.series.id, from, to }) as IterableIterator<Row>;
  }
}

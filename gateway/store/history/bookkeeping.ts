import type { Database } from '../database.js';

/** The one row of `bookkeeping`. It changes in the same transaction as the tables that it describes. */
export interface Bookkeeping {
  /** Journal rows up to this one are in `readings` and `rollups`, and are counted in `journal_bytes`. */
  readonly indexed_seq: number;
  /** While a pass of the indexer is open, the series up to `pass_series` are indexed up to this row. Else both are 0. */
  readonly pass_seq: number;
  readonly pass_series: number;
  /** The last row that was written in format 1, when history had all of --max-disk. */
  readonly upgraded_seq: number;
  readonly journal_bytes: number;
  /** What has been pruned from the journal since `readings` was last swept. */
  readonly unswept_bytes: number;
  readonly rollups: number;
  /** The id of the last re-dating, so that a commit that is sent twice moves no date twice. */
  readonly redating: string | null;
}

export function bookkeepingOf(db: Database): Bookkeeping {
  return db.prepare('SELECT * FROM bookkeeping').get() as unknown as Bookkeeping;
}

/** SQL for the last row up to which a series has been indexed. `series` is SQL for its id. */
export const indexedSeqOf = (series: string) =>
  `(SELECT iif(${series} <= pass_series, pass_seq, indexed_seq) FROM bookkeeping)`;

/** SQL that estimates what a journal row takes on disk, with its copy in `readings` or its index entry. */
export const ROW_BYTES = `ifnull(octet_length(zone), 0) +
  ifnull(40 + octet_length(event), 44 + 2 * iif(typeof(value) = 'text', octet_length(value), 8))`;

/** A typical number's `ROW_BYTES`. */
export const READING_BYTES = 60;

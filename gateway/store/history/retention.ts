// Keeps raw history within --keep, and raw history, roll-ups and kept events each within its share of --max-disk.
import { type Database, pageBytesOf, transaction } from '../database.js';
import { type Shares, sharesOf } from '../shares.js';
import { bookkeepingOf, READING_BYTES } from './bookkeeping.js';
import { chooseLosers, type Usage } from './fairness.js';
import { Indexer } from './indexer.js';
import { JournalPruner } from './journal-pruner.js';

export interface RetentionLimits {
  readonly maxBytes: number;
  readonly keepMs: number;
}

/** What was deleted for lack of room, and not for its age. */
export interface Loss {
  readonly share: 'readings' | 'rollups' | 'keptEvents';
  readonly rows: number;
  /** The nodes that took far more than their part, and whose rows these were. */
  readonly nodes?: readonly string[];
}

export interface Pruned {
  readonly losses: Loss[];
  /** The deleted rows that a feed had yet to send. */
  unsent: number;
  /** The size of the database, without its free pages. */
  bytes: number;
  /** There is more to do. It is done in small steps so that no commit waits long. */
  more: boolean;
}

/** A full share loses this part of itself at once. Deleting less would rewrite more pages than it frees. */
const ROUND = 0.05;
const STEP_ROWS = { least: 100, most: 20_000 };
/** Indexing rewrites a few pages for each series, so a site with many series waits for more rows, to share that cost. */
const PASS_ROWS = { perSeries: 20, most: 200_000 };
/** Acknowledgements wait for a step of the indexer, so it is short. */
const INDEXED_AT_A_TIME = 4_000;
const TIME_SLICE = 50;
/** What a row takes on disk, with its part of a page's unused space. */
const ROLLUP_BYTES = 50;
const KEPT_EVENT_BYTES = 250;

export class Retention {
  readonly #shares: Shares;
  readonly #stepRows: number;
  readonly #mostPassRows: number;
  readonly #indexer: Indexer;
  readonly #pruner: JournalPruner;
  readonly #sql;
  /** The pruning that is under way, which yields after each transaction. */
  #round: Generator<void> | undefined;
  #sentSeq = 0;
  #pruned: Pruned = { losses: [], unsent: 0, bytes: 0, more: false };

  constructor(
    private readonly db: Database,
    private readonly limits: RetentionLimits,
  ) {
    this.#shares = sharesOf(limits.maxBytes);
    const halfRound = Math.floor((this.#shares.readings * ROUND) / READING_BYTES / 2);
    this.#stepRows = Math.max(STEP_ROWS.least, Math.min(STEP_ROWS.most, halfRound));
    this.#mostPassRows = Math.min(PASS_ROWS.most, halfRound);
    this.#indexer = new Indexer(db);
    this.#pruner = new JournalPruner(db, this.#stepRows);
    this.#sql = {
      pages: db.prepare(
        'SELECT page_count AS total, freelist_count AS free FROM pragma_page_count, pragma_freelist_count',
      ),
      autoVacuum: db.prepare('SELECT auto_vacuum FROM pragma_auto_vacuum'),
      span: db.prepare('SELECT (SELECT min(seq) FROM journal) AS first, (SELECT max(seq) FROM journal) AS last'),
      lastMark: db.prepare('SELECT seq, steady FROM marks ORDER BY seq DESC LIMIT 1'),
      mark: db.prepare('INSERT INTO marks VALUES (?, ?)'),
      expired: db.prepare('SELECT ifnull(max(seq), 0) AS seq FROM marks WHERE steady <= ?'),
      usage: db.prepare(
        `SELECT kind, thing, sum(bytes) AS bytes, json_group_array(id) AS series FROM series WHERE bytes > 0 GROUP BY 1, 2`,
      ),
      oldestRollups: db.prepare(
        `SELECT id, (SELECT min(quarter) FROM rollups WHERE series = id) AS quarter FROM series WHERE quarter NOTNULL ORDER BY 2`,
      ),
      deleteRollups: db.prepare('DELETE FROM rollups WHERE series = ? AND quarter < ?'),
      trimEvents: db.prepare(
        'DELETE FROM kept_events WHERE seq <= (SELECT seq FROM kept_events ORDER BY seq DESC LIMIT 1 OFFSET ?)',
      ),
    };
  }

  /** Indexes and prunes for a few milliseconds. `mayWrite` is asked before each transaction. */
  work(steady: number, sentSeq: number, mayWrite: () => boolean): Pruned {
    const [pruned, deadline] = [{ losses: [], unsent: 0, bytes: 0, more: true }, performance.now() + TIME_SLICE];
    [this.#pruned, this.#sentSeq] = [pruned, sentSeq];
    this.#mark(steady);
    do pruned.more = mayWrite() && this.#step(steady);
    while (pruned.more && performance.now() < deadline && !this.#mayPause());
    return { ...pruned, bytes: this.#size().used };
  }

  #step(steady: number): boolean {
    const { indexed_seq, pass_seq } = bookkeepingOf(this.db);
    // An open pass is finished even over the share, since its rows count towards that and cannot be pruned yet.
    const isDue = pass_seq > 0 || (this.#span().last - indexed_seq >= this.#passRows() && !this.#isOverShare());
    if (isDue && !this.#round) return this.#index();
    this.#round ??= this.#nextRound(steady);
    if (!this.#round) return false;
    if (this.#round.next().done) this.#round = undefined;
    return true;
  }

  /** A commit may come between the steps of a pass, unless indexing is falling behind. */
  #mayPause(): boolean {
    const { pass_seq } = bookkeepingOf(this.db);
    return pass_seq > 0 && this.#span().last - pass_seq < this.#passRows();
  }

  #passRows(): number {
    return Math.max(this.#stepRows, Math.min(this.#mostPassRows, PASS_ROWS.perSeries * this.#indexer.seriesInPass));
  }

  #index(toSeq?: number): boolean {
    return this.#indexer.step(INDEXED_AT_A_TIME, { toSeq, passRows: this.#passRows() });
  }

  #nextRound(steady: number): Generator<void> | undefined {
    const { journal_bytes, unswept_bytes, rollups } = bookkeepingOf(this.db);
    const { seq: expired } = this.#sql.expired.get(steady - this.limits.keepMs) as { seq: number };
    const [isOverShare, { file, used }] = [this.#isOverShare(), this.#size()];
    if (expired >= (this.#span().first ?? Infinity)) return this.#pruneByAge(expired);
    if (unswept_bytes > (isOverShare ? 0 : ROUND * journal_bytes)) return this.#pruner.sweep();
    if (isOverShare) return this.#pruneBySize(ROUND * journal_bytes);
    if (rollups * ROLLUP_BYTES > this.#shares.rollups) return this.#pruneRollups(ROUND * rollups);
    // Without auto-vacuum, as after a copy by another tool, shrinking does nothing and would be tried for ever.
    const canShrink = file > Math.max(used, this.#shares.database) && this.#sql.autoVacuum.get()?.auto_vacuum;
    return canShrink ? this.#shrinkFile() : undefined;
  }

  #isOverShare(): boolean {
    const { journal_bytes, unswept_bytes, upgraded_seq } = bookkeepingOf(this.db);
    const [bytes, share] = [journal_bytes + unswept_bytes, this.#shares.readings];
    const isFileFull = this.#size().used > this.#shares.database;
    // An upgrade takes no history away, so rows of format 1 stay for as long as the file has room for them.
    if ((this.#span().first ?? Infinity) <= upgraded_seq) return isFileFull && bytes > share;
    // Only records can overfill the file, as when thousands of nodes meet a small --max-disk.
    return bytes > (isFileFull ? share / 2 : share);
  }

  *#pruneByAge(toSeq: number): Generator<void> {
    while (this.#index(toSeq)) yield;
    while ((this.#span().first ?? Infinity) <= toSeq) {
      this.#pruned.unsent += this.#pruner.step(0, toSeq, this.#sentSeq)?.unsent ?? 0;
      yield;
    }
    this.#trimKeptEvents();
  }

  *#pruneBySize(bytes: number): Generator<void> {
    const { losers, named } = chooseLosers(this.#sql.usage.all() as unknown as (Usage & { series: string })[]);
    const series = losers.flatMap((loser) => JSON.parse(loser.series) as number[]);
    // The journal's last row stays, since the next start numbers its rows from it.
    const toSeq = Math.min(bookkeepingOf(this.db).indexed_seq, this.#span().last - 1);
    for (let [afterSeq, left] = [0, bytes]; left > 0; yield) {
      const step = this.#pruner.step(afterSeq, toSeq, this.#sentSeq, series);
      if (!step) break;
      [afterSeq, left] = [step.seq, left - step.bytes];
      this.#pruned.unsent += step.unsent;
      this.#noteLoss({ share: 'readings', rows: step.rows, nodes: named });
    }
    this.#trimKeptEvents();
  }

  /** Deletes the oldest roll-ups of all series, in a window of time that widens until about `rows` are gone. */
  *#pruneRollups(rows: number): Generator<void> {
    for (let [left, width] = [rows, 0]; left > 0; ) {
      const series = this.#sql.oldestRollups.all() as { id: number; quarter: number }[];
      if (!series[0]) return;
      width = Math.max(2 * width, Math.ceil(left / series.length));
      const before = series[0].quarter + width;
      for (const due = series.filter(({ quarter }) => quarter < before); due.length > 0; yield) {
        const some = due.splice(0, Math.ceil(this.#stepRows / width));
        const deleted = transaction(this.db, () =>
          some.reduce((sum, { id }) => sum + Number(this.#sql.deleteRollups.run(id, before).changes), 0),
        );
        this.#noteLoss({ share: 'rollups', rows: deleted });
        left -= deleted;
      }
    }
  }

  #trimKeptEvents(): void {
    const { changes } = this.#sql.trimEvents.run(Math.floor(this.#shares.keptEvents / KEPT_EVENT_BYTES));
    this.#noteLoss({ share: 'keptEvents', rows: Number(changes) });
  }

  /** Gives free pages back to the file system, as after --max-disk has been lowered. */
  *#shrinkFile(): Generator<void> {
    yield this.db.exec('PRAGMA incremental_vacuum(2000)');
  }

  #noteLoss(loss: Loss): void {
    if (loss.rows > 0) this.#pruned.losses.push(loss);
  }

  /** A row's age comes from `marks`, in steady time, and not from its date, so that a step of the clock prunes nothing. */
  #mark(steady: number): void {
    const latest = this.#sql.lastMark.get() as { seq: number; steady: number } | undefined;
    const [{ last }, period] = [this.#span(), Math.min(3_600_000, this.limits.keepMs / 20)];
    if (last > (latest?.seq ?? 0) && steady >= (latest?.steady ?? -Infinity) + period) this.#sql.mark.run(last, steady);
  }

  #span() {
    const { first, last } = this.#sql.span.get() as { first: number | null; last: number | null };
    return { first, last: last ?? 0 };
  }

  #size() {
    const [{ total, free }, pageBytes] = [
      this.#sql.pages.get() as { total: number; free: number },
      pageBytesOf(this.db),
    ];
    return { file: total * pageBytes, used: (total - free) * pageBytes };
  }
}

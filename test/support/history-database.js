// The writer's and the reader's parts on one real database, without their threads or a gateway.
import { DatabaseSync } from '@photostructure/sqlite';
import { Statements } from '#gateway/store/commit/statements.js';
import { openToWrite, PAGE_BYTES } from '#gateway/store/database.js';
import { Indexer } from '#gateway/store/history/indexer.js';
import { historyPage } from '#gateway/store/history/points.js';
import { Retention } from '#gateway/store/history/retention.js';
import { migrate } from '#gateway/store/migrations.js';

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const ALWAYS = { from: -Number.MAX_SAFE_INTEGER, to: Number.MAX_SAFE_INTEGER };

export class HistoryDatabase {
  seq = 0;

  constructor(path, { maxBytes = 1e9, keepMs = 365 * DAY } = {}) {
    this.db = path === ':memory:' ? new DatabaseSync(path) : openToWrite(path);
    this.db.exec(`PRAGMA synchronous = OFF; PRAGMA page_size = ${PAGE_BYTES}`);
    migrate(this.db);
    this.statements = new Statements(this.db);
    this.indexer = new Indexer(this.db);
    this.retention = new Retention(this.db, { maxBytes, keepMs });
  }

  /** Each reading is `[node, property, at, value]`. An object as the value makes it an event. */
  add(readings) {
    const rows = readings.map(([node, name, at, value]) => {
      const isEvent = typeof value === 'object';
      return [++this.seq, at, 'node', node, name, isEvent ? null : name, null, isEvent ? JSON.stringify(value) : value];
    });
    this.statements.write({ records: [], rows, redatings: [] });
  }

  redate(...redatings) {
    this.statements.write({ records: [], rows: [], redatings });
  }

  /** Indexes and prunes until nothing is left to do, and gives what was lost for lack of room. */
  maintain(steady = 0) {
    const losses = [];
    for (let more = true; more; ) {
      const pruned = this.retention.work(steady, this.seq, () => true);
      losses.push(...pruned.losses);
      more = pruned.more;
    }
    return losses;
  }

  /** Lets every row that has been added outlive --keep. */
  expireAll() {
    this.steady = (this.steady ?? 0) + 1_000 * DAY;
    this.maintain(this.steady);
    this.maintain(this.steady + 500 * DAY);
  }

  page(id, property, query = {}) {
    const whole = { thing: { kind: 'node', id }, property, ...ALWAYS, now: 0, limit: 1e6, afterSeq: 0, ...query };
    return JSON.parse(Buffer.from(historyPage(this.db, whole, 'json').body));
  }

  /** Gives `[at, value]` pairs. */
  points(id, property, query) {
    return this.page(id, property, query).points.map(({ at, value }) => [Date.parse(at), value]);
  }

  /** The bytes of the pages that these tables and indexes take. */
  bytesOf(...names) {
    return this.db
      .prepare(`SELECT total(pgsize) AS bytes FROM dbstat WHERE name IN (${names.map((name) => `'${name}'`)})`)
      .get().bytes;
  }
}

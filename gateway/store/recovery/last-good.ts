// A copy of the records beside the database, for the day that the database cannot be read.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { BULKY_KINDS } from '../commit/record-cache.js';
import type { Database } from '../database.js';
import { writeFileDurably } from '../durable-file.js';
import { LAST_GOOD_FILE } from '../file-names.js';
import { formatOf, upgradeRecords } from '../migrations.js';
import type { RecordChange, StoredRecord } from '../rows.js';
import { isDamage } from './damage.js';
import { PASSING_KINDS } from './stale.js';

export interface LastGood {
  /** The gateway's steady time at its last commit. It never falls, so it tells which of two copies is newer. */
  readonly steady: number;
  records(): StoredRecord[];
}

export function steadyOf(db: Database): number {
  const anchor = db.prepare(`SELECT json ->> 'steady' AS steady FROM records WHERE kind = 'time'`).get();
  return Number(anchor?.steady ?? 0);
}

/** A line about the copy, and then its records. Gzip's checksum shows whether it is whole. */
export function encodeLastGood(db: Database): Promise<Buffer> {
  const heading = `${JSON.stringify({ format: formatOf(db), steady: steadyOf(db) })}\n`;
  const { bytes } = db
    .prepare(
      `SELECT CAST(? || json_group_array(json_array(kind, key, json(json))) AS BLOB) AS bytes
       FROM (SELECT * FROM records WHERE kind NOT IN (SELECT value FROM json_each(?)) ORDER BY rowid)`,
    )
    .get(heading, JSON.stringify([...BULKY_KINDS, ...PASSING_KINDS])) as { bytes: Uint8Array };
  return promisify(gzip)(bytes);
}

export async function readLastGood(folder: string): Promise<LastGood | undefined> {
  try {
    const bytes = gunzipSync(await readFile(join(folder, LAST_GOOD_FILE)));
    const body = bytes.indexOf('\n');
    const { format, steady } = JSON.parse(bytes.toString('utf8', 0, body));
    const records = () => {
      const all = JSON.parse(bytes.toString('utf8', body)) as [string, string, unknown][];
      return upgradeRecords(
        all.map(([kind, key, value]) => [kind, key, JSON.stringify(value)]),
        format,
      );
    };
    return { steady, records };
  } catch {
    return undefined;
  }
}

/** These change all the time or are left out, and so are no reason for a copy. */
const RESTLESS: ReadonlySet<string> = new Set(['live', 'time', 'cursor', 'session', ...BULKY_KINDS, ...PASSING_KINDS]);
const SETTINGS: ReadonlySet<string> = new Set(['profile', 'account']);

/** What the copies for one cause may write: so much a day, of which an eighth at once. */
const BYTES_A_DAY = 128 * 2 ** 20;
const DAY = 86_400_000;
const BURST = DAY / 8;
/** However small the file is, flash memory rewrites about this much for it. */
const LEAST_BYTES = 64 * 1024;
const SPACING = 250;
/** Copies take at most one part in this many of the writer's time. */
const TIME_SHARE = 20;
const RETRY = 10_000;

/** Renews the copy soon after a change that matters, within an allowance that spares the card. */
export class LastGoodKeeper {
  /** What was met on a page of the records that no commit has touched. */
  damage: unknown;
  /** Each has its own allowance, so that a driver that writes all day does not delay the copy of a setting. */
  readonly #settings = { changed: true, paidUntil: -Infinity };
  readonly #others = { changed: false, paidUntil: -Infinity };
  #notBefore = 0;
  #timer: NodeJS.Timeout | undefined;
  #copying: Promise<void> | undefined;
  #stopped = false;

  constructor(
    private readonly db: Database,
    private readonly folder: string,
  ) {}

  /** Call after each commit. */
  note(changes: readonly RecordChange[]): void {
    const waiting = this.#causes().length;
    for (const [kind] of changes) {
      if (!RESTLESS.has(kind)) (SETTINGS.has(kind) ? this.#settings : this.#others).changed = true;
    }
    if (!this.#timer || this.#causes().length > waiting) this.#schedule();
  }

  /** With `renew`, a copy that is due is still made. */
  async stop(renew: boolean): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await this.#copying;
    if (renew && this.#causes().length > 0) await this.#copy();
  }

  #causes() {
    return [this.#settings, this.#others].filter(({ changed }) => changed);
  }

  #schedule(): void {
    const allowedAt = Math.min(...this.#causes().map(({ paidUntil }) => paidUntil - BURST));
    if (this.#copying || this.#stopped || allowedAt === Infinity) return;
    clearTimeout(this.#timer);
    const start = async () => {
      this.#timer = undefined;
      this.#copying = this.#copy();
      await this.#copying;
      this.#copying = undefined;
      this.#schedule();
    };
    this.#timer = setTimeout(start, Math.max(0, Math.max(allowedAt, this.#notBefore) - performance.now()));
  }

  async #copy(): Promise<void> {
    const [causes, began] = [this.#causes(), performance.now()];
    for (const cause of causes) cause.changed = false;
    try {
      const encoding = encodeLastGood(this.db);
      this.#notBefore = began + Math.max(SPACING, (performance.now() - began) * TIME_SHARE);
      const bytes = await encoding;
      await writeFileDurably(join(this.folder, LAST_GOOD_FILE), bytes);
      const price = (Math.max(bytes.length, LEAST_BYTES) / BYTES_A_DAY) * DAY;
      for (const cause of causes.filter(({ paidUntil }) => paidUntil - BURST <= performance.now()))
        cause.paidUntil = Math.max(cause.paidUntil, began) + price;
    } catch (error) {
      // The copy before stays. What is wrong with the disk, the commits report.
      if (isDamage(error)) this.damage = error;
      for (const cause of causes) cause.changed = true;
      this.#notBefore = performance.now() + RETRY;
    }
  }
}

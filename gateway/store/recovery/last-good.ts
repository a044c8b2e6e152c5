// A copy of the records beside the database, for the day that the database cannot be read.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { MESSAGE_KINDS } from '../commit/record-cache.js';
import type { Database } from '../database.js';
import { writeFileDurably } from '../durable-file.js';
import { LAST_GOOD_FILE } from '../file-names.js';
import { formatOf, upgradeRecords } from '../migrations.js';
import type { RecordChange, StoredRecord } from '../rows.js';
import { isDamage } from './damage.js';
import { TRANSIENT_KINDS } from './stale.js';

export interface LastGood {
  /** The gateway's steady time at its last commit. It never falls, so it tells which of two copies is newer. */
  readonly steady: number;
  records(): StoredRecord[];
}

export function steadyOf(db: Database): number {
  const anchor = db.prepare(`SELECT json ->> 'steady' AS steady FROM records WHERE kind = 'time'`).get();
  return Number(anchor?.steady ?? 0);
}

/** The copy is a header line and then the records, gzipped. Gzip's checksum shows whether it is intact. */
export function encodeLastGood(db: Database): Promise<Buffer> {
  const heading = `${JSON.stringify({ format: formatOf(db), steady: steadyOf(db) })}\n`;
  const { bytes } = db
    .prepare(
      `SELECT CAST(? || json_group_array(json_array(kind, key, json(json))) AS BLOB) AS bytes
       FROM (SELECT * FROM records WHERE kind NOT IN (SELECT value FROM json_each(?)) ORDER BY rowid)`,
    )
    .get(heading, JSON.stringify([...MESSAGE_KINDS, ...TRANSIENT_KINDS])) as { bytes: Uint8Array };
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

/** A change of these kinds starts no copy: they change all the time, or are not in the copy. */
const IGNORED_KINDS: ReadonlySet<string> = new Set([
  'live',
  'time',
  'cursor',
  'session',
  ...MESSAGE_KINDS,
  ...TRANSIENT_KINDS,
]);
const SETTINGS: ReadonlySet<string> = new Set(['profile', 'account', 'receiver']);

/** Copies are rate-limited by a token bucket: this many bytes a day, and an eighth of that in a burst. */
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
export class LastGoodWriter {
  /** Corruption that making a copy ran into. The next commit reports it. */
  damage: unknown;
  /** Settings have a bucket of their own, so that a driver that writes all day does not delay the copy of a setting. */
  readonly #settings = { changed: true, fullAt: -Infinity };
  readonly #others = { changed: false, fullAt: -Infinity };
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
    const waiting = this.#changed().length;
    for (const [kind] of changes) {
      if (!IGNORED_KINDS.has(kind)) (SETTINGS.has(kind) ? this.#settings : this.#others).changed = true;
    }
    if (!this.#timer || this.#changed().length > waiting) this.#schedule();
  }

  /** With `renew`, a copy that is due is still made. */
  async stop(renew: boolean): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await this.#copying;
    if (renew && this.#changed().length > 0) await this.#copy();
  }

  #changed() {
    return [this.#settings, this.#others].filter(({ changed }) => changed);
  }

  #schedule(): void {
    const allowedAt = Math.min(...this.#changed().map(({ fullAt }) => fullAt - BURST));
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
    const [buckets, began] = [this.#changed(), performance.now()];
    for (const bucket of buckets) bucket.changed = false;
    try {
      const encoding = encodeLastGood(this.db);
      this.#notBefore = began + Math.max(SPACING, (performance.now() - began) * TIME_SHARE);
      const bytes = await encoding;
      await writeFileDurably(join(this.folder, LAST_GOOD_FILE), bytes);
      const cost = (Math.max(bytes.length, LEAST_BYTES) / BYTES_A_DAY) * DAY;
      for (const bucket of buckets.filter(({ fullAt }) => fullAt - BURST <= performance.now()))
        bucket.fullAt = Math.max(bucket.fullAt, began) + cost;
    } catch (error) {
      // The previous copy stays in place, and the next commit reports a failing disk.
      if (isDamage(error)) this.damage = error;
      for (const bucket of buckets) bucket.changed = true;
      this.#notBefore = performance.now() + RETRY;
    }
  }
}

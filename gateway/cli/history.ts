import { once } from 'node:events';
import type { HistoryPage } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import { type Units, unitsOf } from '../../schemas/temperature.js';
import { ID_PATTERN } from '../../schemas/topics.js';
import { round } from '../../schemas/units.js';
import { count } from '../../schemas/words.js';
import { toCsv } from '../system/csv.js';
import { printable } from '../system/log.js';
import { localTime, readCount, readTime, withUnit } from './format.js';
import { progress, remark } from './output.js';
import { ApiError, findGateway, type Remote, type RemoteFlags } from './remote.js';
import { findThing, parseThing, pathOf } from './things.js';

interface Flags extends RemoteFlags {
  readonly from: string;
  readonly to?: string;
  readonly step?: string;
  readonly stat?: string;
  readonly tz?: string;
  readonly limit?: string;
  readonly csv?: boolean;
}

type Points = HistoryPage['points'];

const PAGE = 10_000;

/** Each page is printed as it comes, so a year of readings takes no more memory than a day. */
export async function history(text: string, property: string, flags: Flags): Promise<void> {
  const limit = readCount('--limit', flags.limit);
  const remote = await findGateway(flags);
  // An id that the gateway does not know is still queried, since a removed node keeps its history.
  const thing = await findThing(remote, text).catch((error) => {
    if (error instanceof ApiError && error.status === 404 && ID_PATTERN.test(parseThing(text).id)) return undefined;
    throw error;
  });
  const path = `${pathOf(thing ?? parseThing(text))}/history/${encodeURIComponent(property)}`;
  const { units, timezone } = (await findThing(remote, 'gateway')).state;
  const { step = '', stat = '', tz = stat ? String(timezone?.value ?? '') : '' } = flags;
  const query = { from: readTime(flags.from, tz), to: readTime(flags.to ?? '', tz), step, stat, tz };
  const { opening, page, closing } = styleFor(
    { ...flags, tz },
    thing?.properties[property]?.unit,
    unitsOf(units?.value),
    property,
  );

  let total = 0;
  for await (const points of pages(remote, path, query, limit)) {
    if (total + points.length === 0)
      remark(`There are no points from ${flags.from} to ${flags.to ?? 'now'}. --from goes further back.`);
    progress('');
    await write((total === 0 ? opening : '') + page(points, total === 0));
    total += points.length;
    if (!process.stdout.isTTY) progress(`Fetched ${count(total, 'point')}`);
  }
  progress('');
  await write(closing);
}

async function* pages(remote: Remote, path: string, query: Record<string, string>, limit: number) {
  for (let [cursor, left]: [string | null, number] = ['', limit]; cursor !== null && left > 0; left -= PAGE) {
    const search = new URLSearchParams({ ...query, cursor, limit: String(Math.min(left, PAGE)) });
    const page: HistoryPage = await remote.call(`${path}?${search}`, { timeout: 300_000 });
    yield page.points;
    cursor = page.next;
  }
}

function styleFor({ json, csv, step, tz }: Flags, unit: string | undefined, units: Units, property: string) {
  if (json) {
    const page = (points: Points, first: boolean) =>
      points.map((point, i) => `${first && i === 0 ? '' : ','}${printable(JSON.stringify(point))}`).join('');
    return { opening: '{"points":[', page, closing: ']}\n' };
  }
  if (csv) {
    const page = (points: Points) => toCsv(points.map(({ at, value }) => [at, value]));
    return { opening: toCsv([['at', 'value']]), page, closing: '' };
  }
  const brief = (value: Value) => (step && typeof value === 'number' ? round(value, 3) : value);
  const page = (points: Points) =>
    points
      .map(({ at, value }) => `${localTime(at, tz)}  ${printable(withUnit(brief(value), unit, units, property))}\n`)
      .join('');
  return { opening: '', page, closing: '' };
}

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

// The log of incidents has no table of its own. It is read from the `alarm` and `acknowledged` events, which are
// committed with the alarm's state, re-dated with the journal, and moved to `kept_events` when that is pruned.
import {
  type AcknowledgedEvent,
  type Alarm,
  type AlarmEvent,
  type Incident,
  sideOf,
  usualSeverity,
} from '../../../schemas/alarms.js';
import { own, type Property, QUANTITIES } from '../../../schemas/properties.js';
import { type Database, transaction } from '../database.js';
import { ENTRY_COLUMNS, type EntryRow, toEntry } from '../history/entries.js';
import { type Series, SeriesReader } from '../history/series-reader.js';
import type { EventEntry } from '../rows.js';

export interface IncidentQuery {
  /** Only incidents that were active at some time from `from` and before `to`. */
  readonly from: number;
  readonly to: number;
  readonly node?: string;
  readonly zones?: readonly string[];
  /** Only those that began after this row. */
  readonly afterSeq: number;
  readonly limit: number;
  /** The active alarms by `<node>/<alarm>`, and the journal's last row at the moment that they were read. */
  readonly active: ReadonlyMap<string, Alarm>;
  readonly lastSeq: number;
}

/** An incident's events. Format 1 wrote only `alarm`, `property` and `active`. */
interface Episode {
  readonly start: Logged<Pick<AlarmEvent, 'alarm' | 'property'> & Partial<AlarmEvent>>;
  end?: Logged<Partial<AlarmEvent>>;
  acknowledgement?: Logged<AcknowledgedEvent>;
}

type Logged<Fields> = Omit<EventEntry, 'event'> & { readonly event: Fields & { readonly id: string } };

const dateOf = (at: number) => new Date(at).toISOString();

/** Gives incidents in the order in which they began, without their nodes' names. */
export function incidentPage(db: Database, query: IncidentQuery) {
  return transaction(
    db,
    () => {
      const found = episodesOf(eventsOf(db, query), query);
      const page = found.slice(0, query.limit);
      const incidents = page.map((episode) => incidentOf(db, episode, query));
      return { incidents, next: found.length > page.length ? String(page.at(-1)?.start.seq) : null };
    },
    'DEFERRED',
  );
}

function* eventsOf(db: Database, { afterSeq, lastSeq, node }: IncidentQuery): Iterable<EventEntry> {
  const from = (table: string) => `SELECT ${ENTRY_COLUMNS} FROM ${table} CROSS JOIN series ON id = series
    WHERE instr(event, '"alarm":') AND seq > ?1 AND seq <= ?2
    AND kind = 'node' AND thing = ifnull(?3, thing) AND name IN ('alarm', 'acknowledged')`;
  const sql = `${from('journal INDEXED BY alarm_events')} UNION ALL ${from('kept_events')} ORDER BY seq`;
  for (const row of db.prepare(sql).iterate(afterSeq, lastSeq, node ?? null))
    yield toEntry(row as EntryRow) as EventEntry;
}

/** Gives at least one more than a page, if there are more. */
function episodesOf(events: Iterable<EventEntry>, { from, to, zones, limit }: IncidentQuery): Episode[] {
  const [found, open] = [new Set<Episode>(), new Map<string, Episode>()];
  // An open incident may yet end before `from`, so only those that have ended are sure to fill the page.
  const isFull = () => found.size - open.size > limit;
  for (const entry of events) {
    const key = `${entry.thing}/${entry.event.alarm}`;
    const episode = open.get(key);
    if (entry.name === 'acknowledged') {
      if (episode) episode.acknowledgement = entry as unknown as Logged<AcknowledgedEvent>;
      continue;
    }
    // A start that follows a start ends it, since the end in between was lost with a damaged database.
    if (episode) {
      episode.end = entry.event.active ? { ...entry, event: { id: entry.event.id, withdrawn: true } } : entry;
      open.delete(key);
      if (entry.at < from) found.delete(episode);
    }
    if (entry.event.active && entry.at < to && (!zones || zones.includes(entry.zone ?? '')) && !isFull()) {
      const begun = { start: entry as unknown as Episode['start'] };
      open.set(key, begun);
      found.add(begun);
    }
    if (open.size === 0 && isFull()) break;
  }
  return [...found];
}

function incidentOf(
  db: Database,
  { start, end, acknowledgement }: Episode,
  query: IncidentQuery,
): Omit<Incident, 'name'> {
  const { id, alarm, property } = start.event;
  const active = end ? undefined : query.active.get(`${start.thing}/${alarm}`);
  const endedAt = end?.at ?? (active ? undefined : removedAt(db, start));
  const latest = end?.event ?? active;
  const isWhole = start.event.severity !== undefined;
  const peaks = [
    latest?.peak,
    isWhole ? start.event.peak : peakInHistory(db, start, endedAt ?? Number.MAX_SAFE_INTEGER),
  ];
  const quantity: Property | undefined = own(QUANTITIES, property);
  return {
    id,
    node: start.thing,
    zone: start.zone,
    alarm,
    property,
    severity: start.event.severity ?? latest?.severity ?? usualSeverity(start.event),
    began: dateOf(start.at),
    ended: endedAt === undefined ? null : dateOf(endedAt),
    withdrawn: end ? end.event.withdrawn === true : !active,
    peak: worstOf(peaks, sideOf(start.event)),
    limit: (isWhole ? start.event.limit : latest?.limit) ?? null,
    unit: (isWhole ? start.event.unit : quantity?.unit) ?? null,
    acknowledged: acknowledgement
      ? { by: acknowledgement.event.by, at: dateOf(acknowledgement.at), note: acknowledgement.event.note }
      : null,
  };
}

function worstOf(values: Iterable<unknown>, side: number): number | null {
  let worst: number | null = null;
  for (const value of values)
    if (typeof value === 'number' && (worst === null || side * value > side * worst)) worst = value;
  return worst;
}

/** Format 1 stored no peak, so it is taken from the readings for as long as they are kept. */
function peakInHistory(db: Database, { thing, at, event }: Episode['start'], endedAt: number): number | null {
  if (sideOf(event) === 0) return null;
  const samples = samplesOf(db, thing, event.property, 'number', at, endedAt);
  return worstOf(
    Array.from(samples, ({ value }) => value),
    sideOf(event),
  );
}

/** Format 1 did not end the alarms of a node that was removed. */
function removedAt(db: Database, { thing, at }: Episode['start']): number {
  for (const status of samplesOf(db, thing, 'status', 'text', at, Number.MAX_SAFE_INTEGER))
    if (String(status.value) === 'removed') return status.at;
  return at;
}

function samplesOf(db: Database, node: string, name: string, type: Series['type'], from: number, to: number) {
  const series = db
    .prepare(`SELECT id, type FROM series WHERE kind = 'node' AND thing = ? AND name = ? AND type = ?`)
    .get(node, name, type) as Series | undefined;
  return series ? new SeriesReader(db, series).samples(from, to) : [];
}

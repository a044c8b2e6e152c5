// The log of incidents, as a list that also prints, and as a CSV file.
import { useEffect, useMemo, useState } from 'preact/hooks';
import { type Incident, type IncidentPage, titleOfAlarm } from '../../../schemas/alarms.js';
import { LIMITS } from '../../../schemas/limits.js';
import { own } from '../../../schemas/properties.js';
import { shownUnit, shownValue } from '../../../schemas/temperature.js';
import { type Api, saveFile } from '../api.js';
import { count, dateOf, duration, labelOf, nameOf, show } from '../format.js';
import { useCounter, useEvents, useLoad, useRemembered, useSite } from '../hooks.js';
import { Chips, PrintButton, TaskButton } from '../parts/controls.js';
import { Empty, ErrorNote, Heading, Signatures } from '../parts/layout.js';
import { MuteButton } from './mute.js';

/** For each range, its `from` and its words. */
const RANGES = {
  Day: ['-1d', 'the last 24 hours'],
  Week: ['-7d', 'the last 7 days'],
  Month: ['-31d', 'the last 31 days'],
  Year: ['-366d', 'the last year'],
  All: ['', 'all that is kept'],
} as const;
const LISTED = 2_000;
/** A burst of alarms is fetched once, after this many milliseconds. */
const REFRESH_DELAY = 500;

export function Incidents({ nodeId }: { nodeId: string }) {
  const site = useSite();
  const [range, setRange] = useRemembered('incidents', 'Month');
  const [from, words] = own(RANGES, range) ?? RANGES.Month;
  const path = `incidents?${new URLSearchParams({ from, node: nodeId })}`;
  const { data, error } = useLoad<IncidentPage>(`${path}&limit=${LISTED}`, useAlarmNews());
  const [madeAt, table] = useMemo(
    () => [site.now(), data && <Table incidents={data.incidents.toReversed()} />],
    [data],
  );
  const name = nodeId && nameOf(site.node(nodeId));
  const file = `motegate-${site.gateway.id}-incidents-${new Date(madeAt).toISOString().slice(0, 10)}.csv`;
  const actions = (
    <>
      <PrintButton />
      <TaskButton work={() => downloadCsv(site.api, path, file)}>Download CSV</TaskButton>
      <MuteButton />
    </>
  );
  return (
    <>
      <Heading title="Incidents" back={name ? [`#/node/${nodeId}`, name] : undefined} actions={actions}>
        {name && `${name}, `}
        {name ? 'gateway' : 'Gateway'} {site.gateway.id}: {words}, as of {dateOf(madeAt)} (
        {Intl.DateTimeFormat().resolvedOptions().timeZone})
      </Heading>
      <div class="unprinted">
        <Chips
          label="Time range"
          value={range}
          onChange={setRange}
          options={Object.keys(RANGES).map((key) => [key, key])}
        />
      </div>
      <ErrorNote>{error}</ErrorNote>
      {!data && !error && <p class="muted">{site.isLive ? 'Loading…' : 'The log comes when the link is back.'}</p>}
      {data?.next && (
        <p class="note warning">
          These are only the oldest {count(LISTED, 'incident')} of this time. Choose a shorter one, or download the CSV.
        </p>
      )}
      {data?.incidents.length === 0 ? (
        <Empty icon="check" title="No incidents">
          No alarm was active in this time.
        </Empty>
      ) : (
        table
      )}
      <Signatures by={['Checked by']} />
    </>
  );
}

/** Gives a number that changes soon after an alarm has begun, ended or been acknowledged. */
function useAlarmNews(): number {
  const [version, nextVersion] = useCounter();
  const [isStale, setStale] = useState(false);
  useEvents(({ event }) => (event === 'alarm' || event === 'acknowledged') && setStale(true));
  useEffect(() => {
    if (!isStale) return undefined;
    const timer = setTimeout(() => {
      setStale(false);
      nextVersion();
    }, REFRESH_DELAY);
    return () => clearTimeout(timer);
  }, [isStale]);
  return version;
}

async function downloadCsv(api: Api, path: string, name: string): Promise<void> {
  // Reading a page as text drops its byte order mark, which Excel needs.
  const parts = ['\ufeff'];
  for (let cursor: string | null = ''; cursor !== null; ) {
    const response = await api.send(`${path}&format=csv&limit=${LIMITS.incidentsPerPage}&cursor=${cursor}`);
    const text = await response.text();
    parts.push(cursor === '' ? text : text.slice(text.indexOf('\n') + 1));
    cursor = response.headers.get('x-next-cursor');
  }
  saveFile(new Blob(parts, { type: 'text/csv' }), name);
}

function Table({ incidents }: { incidents: readonly Incident[] }) {
  return (
    <div class="card">
      <table class="report incidents">
        <thead>
          <tr>
            {['Alarm', 'Began', 'Ended', 'Peak', 'Limit', 'Acknowledged'].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {incidents.map((incident) => (
            <Line key={incident.id} incident={incident} />
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Line({ incident }: { incident: Incident }) {
  const { name, property, severity, began, ended, withdrawn, peak, limit, unit, acknowledged } = incident;
  const { units } = useSite();
  const amount = (value: unknown) =>
    peak !== null &&
    typeof value === 'number' &&
    show(property, shownValue(value, unit, units, property), shownUnit(unit ?? undefined, units));
  return (
    <tr>
      <th scope="row">
        <strong>{name}</strong>
        <small class={severity}>{`${titleOfAlarm(incident)} · ${labelOf(severity)}`}</small>
      </th>
      <td data-title="Began">{dateOf(began)}</td>
      <td data-title="Ended">
        {ended ? (
          <span>
            {dateOf(ended)}{' '}
            <small>{`${withdrawn ? 'No longer watched after' : 'After'} ${duration(Date.parse(ended) - Date.parse(began))}`}</small>
          </span>
        ) : (
          <strong class={severity}>Still active</strong>
        )}
      </td>
      <td data-title="Peak">{amount(peak)}</td>
      <td data-title="Limit">{amount(limit)}</td>
      <td data-title="Acknowledged">
        {acknowledged && (
          <span>
            {acknowledged.by}, {dateOf(acknowledged.at)} {acknowledged.note && <small>{acknowledged.note}</small>}
          </span>
        )}
      </td>
    </tr>
  );
}

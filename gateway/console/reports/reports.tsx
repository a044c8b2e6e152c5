// The frame of both reports: which days and which zone, printing, and the CSV file.
import { useMemo } from 'preact/hooks';
import { type OccupancyReport, REPORTS, type TemperatureReport } from '../../../schemas/history.js';
import { labelOf, nameOf, optionOf } from '../format.js';
import { go, useLoad, useRemembered, useSite } from '../hooks.js';
import { Chips, PrintButton, SelectField, TaskButton } from '../parts/controls.js';
import { ErrorNote, Heading, Signatures } from '../parts/layout.js';
import { Occupancy } from './occupancy.js';
import { dayOf, Temperatures } from './temperatures.js';

const DAY = 86_400_000;
const MONTH = new Intl.DateTimeFormat(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' });

/** Each choice is its first and last day with a slash between them. */
function periodsUpTo(today: string): (readonly [days: string, text: string])[] {
  const dayAt = (time: number) => new Date(time).toISOString().slice(0, 10);
  const recent = (days: number, text: string) => [`${dayAt(Date.parse(today) - (days - 1) * DAY)}/`, text] as const;
  const [year = 0, month = 0] = today.split('-').map(Number);
  const months = Array.from({ length: 13 }, (_, back) => {
    const [first, next] = [Date.UTC(year, month - 1 - back), Date.UTC(year, month - back)];
    return [`${dayAt(first)}/${dayAt(next - DAY)}`, MONTH.format(first)] as const;
  });
  return [recent(7, 'Last 7 days'), recent(28, 'Last 4 weeks'), recent(365, 'Last year'), ...months];
}

export function Reports({ which }: { which: string }) {
  const site = useSite();
  const name = REPORTS.find((each) => each === which) ?? REPORTS[0];
  const [period, setPeriod] = useRemembered('report period', 'Last 4 weeks');
  const [chosenZone, setZone] = useRemembered('report zone');
  const [timeZone, date] = [site.gateway.state.timezone?.value, Math.floor(site.now() / 60_000)];
  const periods = useMemo(
    () => periodsUpTo(new Date(site.now()).toLocaleDateString('sv', { timeZone })),
    [timeZone, date],
  );
  const [from = '', to = ''] = ((periods.find(([, text]) => text === period) ?? periods[0])?.[0] ?? '').split('/');
  const zone = site.zones.find(({ id }) => id === chosenZone);
  const path = `reports/${name}?${new URLSearchParams({ from, to, zone: zone?.id ?? '' })}`;
  const { data, error } = useLoad<TemperatureReport | OccupancyReport>(path, site.units);
  // The page is drawn again every second, and a year's tables should not be.
  const [madeAt, body] = useMemo(
    () => [site.now(), data && ('zones' in data ? <Occupancy report={data} /> : <Temperatures report={data} />)],
    [data],
  );
  const asOf = new Date(madeAt).toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: 'short',
    timeZone: data?.timezone,
  });
  const file = `motegate-${site.gateway.id}-${name}-${data?.from ?? from}.csv`;
  const actions = (
    <>
      <PrintButton />
      <TaskButton work={() => site.api.download(`${path}&format=csv`, file)}>Download CSV</TaskButton>
    </>
  );
  return (
    <>
      <Heading title={`${name === 'occupancy' ? 'Occupancy' : 'Temperature'} report`} actions={actions}>
        {zone ? `${nameOf(zone)}, gateway` : 'Gateway'} {site.gateway.id}
        {data && `: ${dayOf(data.from)} to ${dayOf(data.to)}, as of ${asOf} (${data.timezone})`}
      </Heading>
      <div class="unprinted choices">
        <Chips
          label="Report"
          value={name}
          onChange={(next) => go(`/reports/${next}`)}
          options={REPORTS.map((each) => [each, labelOf(each)])}
        />
        <SelectField
          label="Days"
          value={period}
          onChange={setPeriod}
          options={periods.map(([, text]) => [text, text])}
        />
        <SelectField
          label="Zone"
          value={zone?.id ?? ''}
          onChange={setZone}
          options={[['', 'Whole site'], ...site.zones.map(optionOf)]}
        />
      </div>
      <ErrorNote>{error}</ErrorNote>
      {!data && !error && <p class="muted">{site.isLive ? 'Loading…' : 'The report comes when the link is back.'}</p>}
      {body}
      <Signatures by={['Checked by']} />
    </>
  );
}

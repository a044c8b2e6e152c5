import { type OccupancyReport, WEEKDAYS, type ZoneOccupancy } from '../../../schemas/history.js';
import { hoursAndMinutes, percent } from '../../../schemas/words.js';
import { Card, Empty, Facts } from '../parts/layout.js';

const HOURS = Array.from({ length: 24 }, (_, hour) => hour);
const SHADES = [1, 2, 3, 4, 5];
const BUSIEST = 3;

export function Occupancy({ report: { zones, unused } }: { report: OccupancyReport }) {
  if (zones.length === 0)
    return (
      <Empty icon="motion" title="No zone to report on">
        Put a motion sensor in a zone, and its use shows here.
      </Empty>
    );
  // All zones share one scale, so that they can be compared.
  const top = Math.max(0.05, ...zones.map(({ peak }) => peak?.share ?? 0));
  const used = zones.filter(({ peak }) => peak);
  const listed = (some: readonly ZoneOccupancy[], words = ({ name }: ZoneOccupancy) => name) =>
    some.length > 0 ? some.map(words).join(', ') : undefined;
  const facts = {
    Busiest: listed(used.slice(0, BUSIEST), ({ name, share }) => `${name} (${percent(share)})`) ?? 'None',
    Unused: listed(zones.filter(({ zone }) => unused.includes(zone))) ?? 'None',
    'Nothing known': listed(zones.filter(({ share }) => share === null)),
  };
  return (
    <>
      <Card title="Share of the time with motion">
        <Facts facts={facts} />
        <p class="shades">
          <span>
            <i data-shade="0" /> None
          </span>
          <span>
            {SHADES.map((shade) => (
              <i key={shade} data-shade={shade} />
            ))}{' '}
            Up to {percent(top)}
          </span>
          <span>
            <i /> Unknown
          </span>
        </p>
      </Card>
      <div class="heat-maps">
        {used.map((zone) => (
          <HeatMap key={zone.zone} zone={zone} top={top} />
        ))}
      </div>
    </>
  );
}

function HeatMap({ zone: { name, share, peak, week, seconds_unknown }, top }: { zone: ZoneOccupancy; top: number }) {
  const shadeOf = (each: number | null) => (each === null ? undefined : Math.ceil((each / top) * SHADES.length));
  return (
    <Card title={name} actions={<strong>{percent(share)}</strong>}>
      <table class="heat-map" aria-label={`${name} by weekday and hour`}>
        <thead>
          <tr>
            <td />
            {HOURS.map((hour) => (
              <th key={hour} scope="col">
                <span class={hour % 3 === 0 ? '' : 'spoken'}>{hour}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {WEEKDAYS.map((weekday, day) => (
            <tr key={weekday}>
              <th scope="row">{weekday}</th>
              {week[day]?.map((each, hour) => (
                <td key={hour} data-shade={shadeOf(each)} title={`${weekday} ${hour}:00: ${percent(each)}`}>
                  <span class="spoken">{percent(each)}</span>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted">
        {peak && `Busiest on ${peak.weekday} from ${peak.hour}:00, at ${percent(peak.share)}.`}
        {seconds_unknown > 0 && ` ${hoursAndMinutes(seconds_unknown)} unknown.`}
      </p>
    </Card>
  );
}

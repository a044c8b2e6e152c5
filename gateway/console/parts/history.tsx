import type { Limits } from '../../../schemas/alarms.js';
import { own } from '../../../schemas/properties.js';
import { shownValue } from '../../../schemas/temperature.js';
import type { Thing } from '../../client/index.js';
import { labelOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { lazy } from '../lazy.js';
import { Card } from './layout.js';
import { readingsOf } from './readings.js';

export const Chart = lazy(async () => (await import('../chart/chart.js')).Chart);

export function History({ thing }: { thing: Thing }) {
  const site = useSite();
  const [chosen, choose] = useRemembered(`charted reading ${thing.topic}`);
  // A zone has no temperature while all its sensors are down, which is when its past is wanted most.
  const hasThermometer =
    thing.kind === 'zone' &&
    site.nodesIn(thing.id).some(({ state }) => state.temperature && state.ambient?.value !== false);
  const readings = [...new Set([...(hasThermometer ? ['temperature'] : []), ...readingsOf(thing)])];
  const name = readings.includes(chosen) ? chosen : readings[0];
  const property = name && thing.info?.properties[name];
  if (!property) return null;
  const limit = own((thing.state.limits?.value ?? {}) as Limits, name);
  const [min, max] = [limit?.min, limit?.max].map((value) =>
    typeof value === 'number' ? shownValue(value, property.unit, site.units, name) : undefined,
  );
  const picker = (
    <select aria-label="Reading" value={name} onInput={(event) => choose(event.currentTarget.value)}>
      {readings.map((reading) => (
        <option key={reading} value={reading}>
          {labelOf(reading)}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="History" actions={picker}>
      <Chart key={name} title="History" thing={thing} name={name} property={property} limits={{ min, max }} />
    </Card>
  );
}

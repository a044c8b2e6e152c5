import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './resources.js';

/** Runs the shipped dashboard's queries on a real InfluxDB, with their variables filled in as Grafana does. */
export function grafanaOn(influx, { timeFilter = 'time > now() - 1h', interval = '1m' } = {}) {
  const dashboard = JSON.parse(readFileSync(join(ROOT, 'deploy/grafana/dashboards/motegate.json'), 'utf8'));
  const run = (query, zone = '.*') =>
    influx.query(
      query
        .replaceAll('$gateway', 'main')
        .replaceAll('$zone', zone)
        .replaceAll('$timeFilter', timeFilter)
        .replaceAll('$__interval', interval),
    );

  /** As the panel's transformations do, it gives each row the name of its node. */
  async function rows(title, zone) {
    const { targets } = dashboard.panels.find((panel) => panel.title === title);
    const [values, names = []] = await Promise.all(targets.map(({ query }) => run(query, zone)));
    return values.map((row) => ({ ...names.find(({ node }) => node === row.node), ...row }));
  }
  return { ...dashboard, run, rows };
}

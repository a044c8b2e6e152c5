import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { locate } from '../../deploy/setup/needs.js';
import { freePort, until } from './resources.js';
import * as system from './system.js';

/** A real InfluxDB 1.x on loopback. It has no database until someone creates one. */
export async function startInflux({ http = '' } = {}, { scratch, launch } = system) {
  const [folder, port] = [scratch(), await freePort()];
  const [origin, config] = [`http://127.0.0.1:${port}`, join(folder, 'influxdb.conf')];
  // Builds differ in which of the two keys turns telemetry off.
  writeFileSync(
    config,
    `reporting-enabled = false
     reporting-disabled = true
     bind-address = "127.0.0.1:${await freePort()}"
     [meta]
     dir = "${folder}/meta"
     [data]
     dir = "${folder}/data"
     wal-dir = "${folder}/wal"
     [monitor]
     store-enabled = false
     [http]
     bind-address = "127.0.0.1:${port}"
     log-enabled = false
     ${http}`,
  );
  let child;
  const influx = {
    origin,
    url: `${origin}/motegate`,
    async start() {
      child = launch(locate('influxd'), ['run', '-config', config]);
      await until(() =>
        fetch(`${origin}/ping`).then(
          ({ ok }) => ok,
          () => false,
        ),
      );
      return influx;
    },
    pid: () => child.pid,
    stop: () => child.end('SIGTERM'),
    /** Gives the rows of all series, each as an object of its tags and columns. */
    async query(q, parameters = {}) {
      const response = await fetch(`${origin}/query?${new URLSearchParams({ db: 'motegate', q, ...parameters })}`, {
        method: 'POST',
      });
      const { series = [] } = (await response.json()).results?.[0] ?? {};
      return series.flatMap(({ tags, columns, values = [] }) =>
        values.map((row) => ({ ...tags, ...Object.fromEntries(columns.map((column, i) => [column, row[i]])) })),
      );
    },
  };
  return influx.start();
}

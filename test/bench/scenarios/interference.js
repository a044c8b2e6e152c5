import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { FaultyDisk } from '../../faults/faulty-disk.js';
import { startInflux } from '../../support/influx.js';
import { freePort, until, withResources } from '../../support/resources.js';
import { agedSite, MONTH_BY_HOUR } from '../aged-site.js';
import { motionProbe } from '../load.js';
import { motegate } from '../systems.js';

const NUISANCE = fileURLToPath(new URL('../peers/nuisance.js', import.meta.url));

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const copyOfSite = await agedSite(site, { nodes: 50, series: 2, seconds: quick ? 600 : 6 });

    /** `disturb` begins once the gateway is warm. */
    const during = (disturb, flagsFor) => async (scope) => {
      const gateway = await motegate(scope, { data: copyOfSite(scope), ...(await flagsFor?.(scope)) });
      const measure = await motionProbe(scope, gateway);
      await measure(quick ? 1 : 3);
      await disturb?.(scope, gateway);
      return measure(quick ? 1 : 4);
    };
    const nuisance = async ({ launch }, ...args) => {
      const child = launch(process.execPath, [NUISANCE, ...args]);
      await until(() => child.out);
    };
    const fetching =
      (path) =>
      (scope, { httpPort, login }) =>
        nuisance(scope, 'get', `http://127.0.0.1:${httpPort}${path}`, login('admin').password);
    const slowDisk = ({ scratch }) => {
      const data = copyOfSite({ scratch });
      return {
        data,
        env: new FaultyDisk(scratch()).powerOn({ FAULT_DATA: data, FAULT_SYNC_MS: 50, FAULT_NEVER_SYNC: 1 }),
      };
    };
    const logins = async (scope, { http, port, login }) => {
      await http('/api/v1/accounts/person', { method: 'PUT', body: '{"role":"viewer","password":"correct horse"}' });
      await nuisance(scope, 'logins', `mqtt://127.0.0.1:${port}`, login('device').password);
    };
    const influxPort = await freePort();
    const influxComesBack = async (scope, { http }) => {
      const { port } = new URL((await startInflux({}, scope)).origin);
      const relay = (socket) => {
        const onward = connect(port, '127.0.0.1').on('error', () => {});
        socket
          .on('error', () => {})
          .pipe(onward)
          .pipe(socket);
      };
      const door = createServer(relay).listen(influxPort, '127.0.0.1');
      scope.atEnd(() => door.close());
      await once(door, 'listening');
      await until(async () => /outcome="written"} [1-9]/.test(await (await http('/metrics')).text()));
    };

    const { nothing, ...disturbed } = await compare(
      'Motion at 500 a second, during other work',
      {
        nothing: during(),
        'a 50 ms fsync': during(undefined, slowDisk),
        'long history queries': during(fetching(MONTH_BY_HOUR)),
        backups: during(fetching('/api/v1/backup')),
        'a burst of logins': during(logins),
        'an InfluxDB catch-up': during(influxComesBack, () => ({ influx: `http://127.0.0.1:${influxPort}/motegate` })),
      },
      { rounds: 3 },
    );
    for (const [name, figures] of Object.entries(disturbed))
      ratio(`p99 during ${name}`, figures['p99 ms'], nothing['p99 ms'], { atMost: 3 });
  });
}

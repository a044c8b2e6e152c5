import { execFileSync } from 'node:child_process';
import { FaultyDisk } from '../../faults/faulty-disk.js';
import { startInflux } from '../../support/influx.js';
import { startWebhook } from '../../support/receivers.js';
import { until, withResources } from '../../support/resources.js';
import { agedSite, MONTH_BY_HOUR } from '../aged-site.js';
import { motionProbe } from '../load.js';
import { motegate, peer } from '../systems.js';

/** Clients and InfluxDB stand for other machines, so they get only the time that the gateway and the probe leave. */
const standBack = (pid) => execFileSync('chrt', ['--idle', '--all-tasks', '--pid', '0', String(pid)]);

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const copyOfSite = await agedSite(site, { nodes: 50, series: 2, seconds: quick ? 600 : 6 });

    /** `disturb` begins once the gateway is warm, and gives a count of the work that it has had done. */
    const during = (disturb, flagsFor) => async (scope) => {
      const gateway = await motegate(scope, { data: copyOfSite(scope), ...(await flagsFor?.(scope)) });
      const measure = await motionProbe(scope, gateway);
      await measure(quick ? 1 : 3);
      const done = (await disturb?.(scope, gateway)) ?? (() => 0);
      const [seconds, before] = [quick ? 1 : 5, await done()];
      return { ...(await measure(seconds)), 'other work/s': ((await done()) - before) / seconds };
    };
    const nuisance = async ({ launch }, ...args) => {
      const child = launch(process.execPath, [peer('nuisance'), ...args]);
      await until(() => child.out);
      standBack(child.pid);
      return () => child.out.length;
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
      return nuisance(scope, 'logins', `mqtt://127.0.0.1:${port}`, login('device').password);
    };
    const influxIsDown = async (scope) => {
      scope.influx = await startInflux({}, scope);
      await scope.influx.stop();
      return { influx: scope.influx.url };
    };
    const influxComesBack = async ({ influx }, { http }) => {
      await influx.start();
      standBack(influx.pid());
      const written = async () => Number(/outcome="written"} (\d+)/.exec(await (await http('/metrics')).text())?.[1]);
      await until(written);
      return written;
    };
    const receiverHangs = async (scope) => {
      scope.hook = Object.assign(await startWebhook(scope), { answer: () => undefined });
      return { notify: scope.hook.url };
    };
    const alarms = async (scope, { port, login }) => {
      const done = await nuisance(scope, 'leaks', `mqtt://127.0.0.1:${port}`, login('device').password);
      await until(() => scope.hook.requests.length > 0);
      return done;
    };

    const { nothing, ...disturbed } = await compare('Motion at 500 a second, during other work', {
      nothing: during(),
      'a 50 ms fsync': during(undefined, slowDisk),
      'long history queries': during(fetching(MONTH_BY_HOUR)),
      backups: during(fetching('/api/v1/backup')),
      'a burst of logins': during(logins),
      'an InfluxDB catch-up': during(influxComesBack, influxIsDown),
      'alarms for a receiver that hangs': during(alarms, receiverHangs),
    });
    for (const [name, figures] of Object.entries(disturbed))
      ratio(`p99 during ${name}`, figures['p99 ms'], nothing['p99 ms'], { atMost: 3 });
  });
}

import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '#gateway/config/load.js';
import { describeWith, locate } from '../support/needs.js';
import { launch, ROOT, scratch } from '../support/system.js';

describeWith(['docker-compose'], 'the compose file', () => {
  test('passes docker-compose config, but only once its passwords have been made', async () => {
    const cwd = join(scratch(), 'deploy/container');
    cpSync(join(ROOT, 'deploy/container'), cwd, { recursive: true });
    rmSync(join(cwd, '.env'), { force: true });
    const run = async (command, ...args) => {
      const child = launch(command, args, { cwd });
      return { code: await child.ended, out: child.out, err: child.err };
    };
    const config = () => run(locate('docker-compose'), '-f', 'compose.yaml', 'config');
    const refused = await config();
    expect(refused.code).not.toBe(0);
    expect(refused.err).toContain('run ./make-env.sh first');

    await run('sh', 'make-env.sh');
    const passwords = readFileSync(join(cwd, '.env'), 'utf8');
    await run('sh', 'make-env.sh');
    expect(readFileSync(join(cwd, '.env'), 'utf8')).toBe(passwords);
    expect(new Set(passwords.match(/=[\da-f]{48}$/gm)).size).toBe(4);
    expect(statSync(join(cwd, '.env')).mode & 0o777).toBe(0o600);

    const { code, out, err } = await config();
    expect(code, err).toBe(0);
    const { motegate, influxdb, grafana } = parse(out).services;
    const settings = await loadConfig({ data: scratch() }, motegate.environment);
    expect(settings['influx-password']).toBe(influxdb.environment.INFLUXDB_WRITE_USER_PASSWORD);
    expect(grafana.environment.INFLUX_PASSWORD).toBe(influxdb.environment.INFLUXDB_READ_USER_PASSWORD);
  });
});

test("the compose file gives Grafana's provisioning every folder and variable that it names", () => {
  const folder = join(ROOT, 'deploy/container');
  const { volumes, environment } = parse(readFileSync(join(folder, 'compose.yaml'), 'utf8')).services.grafana;
  const mounts = volumes.filter((volume) => volume.startsWith('.')).map((volume) => volume.split(':'));
  expect(mounts.filter(([source]) => !existsSync(join(folder, source)))).toEqual([]);

  const provisioning = join(ROOT, 'deploy/grafana/provisioning');
  const text = readdirSync(provisioning, { recursive: true })
    .filter((file) => file.endsWith('.yaml'))
    .map((file) => readFileSync(join(provisioning, file), 'utf8'))
    .join('\n');
  expect(Object.keys(environment)).toEqual(expect.arrayContaining(text.match(/(?<=\$\{?)[A-Z_]+/g)));
  expect(mounts.map(([, target]) => target)).toContain(/path: (\S+)/.exec(text)[1]);
});

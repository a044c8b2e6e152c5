import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { zigbeeSite } from '../../support/zigbee.js';

test('motion fires while a write to the disk hangs', async () => {
  const { gateway, stick, pair } = await zigbeeSite();
  const sensor = await pair('aqara');
  await gateway.set('pairing', 0);
  const file = join(gateway.data, 'zigbee/database.db');
  // A write to a named pipe hangs until someone reads it.
  await expect.poll(() => spawnSync('mkfifo', [`${file}.new`]).status).toBe(0);

  // A new network address makes herdsman save its database.
  stick.air.rejoin(sensor);
  sensor.motion();
  await expect.poll(() => gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
  const address = `"nwkAddr":${sensor.membership.shortAddress}`;
  expect(readFileSync(file, 'utf8')).not.toContain(address);
  const written = readFile(`${file}.new`, 'utf8');
  expect(await written.finally(() => rmSync(`${file}.new`))).toContain(sensor.address);
});

test.runIf(process.platform === 'linux')(
  'what piled up while the child stood still is kept, and triggers nothing',
  async () => {
    const { gateway, pair, flush } = await zigbeeSite();
    const [sensor, button] = [await pair('hue'), await pair('button')];
    const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim().split(' ');
    const child = Number(children.find((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('zigbee/child')));

    process.kill(child, 'SIGSTOP');
    sensor.motion();
    sensor.temperature(17.5);
    button.press();
    await delay(6_000);
    process.kill(child, 'SIGCONT');
    await flush();
    expect(gateway.state(`${sensor.path}/temperature`)).toBe(17.5);
    expect([gateway.events(`${sensor.path}/motion`), gateway.events(`${button.path}/press`)]).toEqual([[], []]);

    await delay(1_100);
    button.press();
    await expect.poll(() => gateway.events(`${button.path}/press`)).toHaveLength(1);
  },
);

test('a backup of the stick that fails is a problem until one succeeds', async () => {
  const { gateway, pair } = await zigbeeSite();
  const obstacle = join(gateway.data, 'zigbee/coordinator_backup.json.new');
  mkdirSync(obstacle);
  await pair('aqara');
  await expect
    .poll(() => gateway.state('problems'))
    .toEqual([{ code: 'zigbee_backup', reason: expect.stringContaining('EISDIR') }]);
  rmdirSync(obstacle);
  await pair('aqara');
  await expect.poll(() => gateway.problems()).toEqual([]);
});

test("a device that was paired while herdsman's database could not be written outlives a restart", async () => {
  const { gateway, pair, flush, restart } = await zigbeeSite();
  const obstacle = join(gateway.data, 'zigbee/database.db.new');
  await expect.poll(() => spawnSync('mkdir', [obstacle]).status).toBe(0);
  const sensor = await pair('aqara');
  await restart({ meanwhile: () => rmdirSync(obstacle) });
  sensor.motion();
  await flush();
  expect(gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
});

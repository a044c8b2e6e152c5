// The history route's `stat` and `tz`, and roll-ups through backups and damage.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { restore } from '#gateway/store/backup/restore.js';
import { databaseOf, query, zeroPage } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { scratch, until } from '../../support/system.js';

/** Two readings on either side of a midnight in Kathmandu. The door is open for the six hours between them. */
async function site(flags) {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-01T15:15:00Z'), ...flags });
  await gateway.publish('mote/hall', { temperature: 10, open: true, mode: 'eco' });
  await gateway.set('node/hall/expected_interval', null);
  await gateway.advance(6 * 3600);
  await gateway.publish('mote/hall', { temperature: 30, open: false });
  return gateway;
}

async function ask(gateway, path) {
  const { body } = await gateway.http(`nodes/hall/history/${path}`);
  return body.points?.map(({ at, value }) => `${at.slice(5, 16)} ${value}`) ?? body;
}

async function expectDays(gateway) {
  expect(await ask(gateway, 'temperature?step=1d&stat=mean')).toEqual(['03-01T00:00 20']);
  expect(await ask(gateway, 'temperature?step=1d&stat=max&tz=Asia/Kathmandu')).toEqual([
    '02-28T18:15 10',
    '03-01T18:15 30',
  ]);
  const shares = await ask(gateway, 'open?step=1d&stat=share&tz=Asia/Kathmandu&to=2026-03-03T18:15Z');
  expect(shares).toEqual(['02-28T18:15 0.125', '03-01T18:15 0.125', '03-02T18:15 0']);
}

async function outliveKeep(gateway) {
  await until(async () => {
    await gateway.advance(12 * 3600);
    return (await gateway.history('node/hall/temperature')).length === 0;
  });
  await gateway.advance(3 * 86_400);
}

test('days follow a time zone, before and after their readings are pruned, and through a backup', async () => {
  const gateway = await site({ keep: '5d' });
  await gateway.advance(2 * 86_400);
  await expectDays(gateway);
  await outliveKeep(gateway);
  await expectDays(gateway);

  const [file, data] = [join(scratch(), 'site.backup'), scratch()];
  const authorization = `Bearer ${gateway.password('admin')}`;
  const backup = await fetch(`${gateway.httpUrl}/api/v1/backup`, { headers: { authorization } });
  writeFileSync(file, Buffer.from(await backup.arrayBuffer()));
  await restore(file, data);
  await expectDays(await testGateway({ data, clock: gateway.clock }));
});

test('roll-ups whose readings are gone survive a rebuild after damage', async () => {
  const gateway = await site({ keep: '5d' });
  await outliveKeep(gateway);
  await gateway.restart({ meanwhile: () => zeroPage(databaseOf(gateway), 'journal') });
  expect(gateway.problems()).toEqual(['store_damaged']);
  await expectDays(gateway);
});

test('roll-ups that cannot be read are made again from the readings, each of which counts once', async () => {
  const gateway = await testGateway({ 'max-disk': '1MB' });
  const device = await gateway.connect('device');
  await Promise.all(Array.from({ length: 1_000 }, () => device.publishAsync('mote/hall/count', '1', { qos: 1 })));
  const counts = () =>
    query(
      databaseOf(gateway),
      `SELECT (SELECT total(count) FROM rollups JOIN series ON id = series WHERE name = 'count') AS rolledUp, count(*) AS indexed FROM readings WHERE value = 1`,
    )[0];
  await until(() => counts().rolledUp > 0);
  await gateway.restart({ meanwhile: () => zeroPage(databaseOf(gateway), 'rollups') });
  const { rolledUp, indexed } = counts();
  expect([gateway.problems(), rolledUp > 0, rolledUp]).toEqual([['store_damaged'], true, indexed]);
});

test('a share is carried across spans without a reading, page by page, up to now', async () => {
  const gateway = await site();
  const path = 'open?step=2h&stat=share&from=2026-03-01T16:00Z&limit=2';
  const { next } = (await gateway.http(`nodes/hall/history/${path}`)).body;
  await gateway.advance(45 * 60 - 0.001);
  expect(await ask(gateway, path)).toEqual(['03-01T16:00 1', '03-01T18:00 1']);
  expect(await ask(gateway, `${path}&cursor=${next}`)).toEqual(['03-01T20:00 0.625']);
});

test('a time zone also cuts the spans of a query without stat', async () => {
  const gateway = await site();
  expect(await ask(gateway, 'open?step=1d&tz=asia/kathmandu')).toEqual(['02-28T18:15 true', '03-01T18:15 false']);
  expect(await ask(gateway, 'mode?step=1d&tz=Etc/GMT+5')).toEqual(['03-01T05:00 eco']);
});

test('a statistic or a zone that cannot be given is refused with its cause', async () => {
  const gateway = await site();
  for (const [path, reason] of [
    ['temperature?step=1h&stat=median', /^stat must be mean, min, max or share/],
    ['temperature?stat=mean', /^step must be given with stat/],
    ['temperature?step=1h&stat=share', /needs a boolean, and temperature is of type number/],
    ['mode?step=1h&stat=max', /needs a number/],
    ['temperature?step=1d&tz=Mars/Olympus', /^tz must be an IANA time zone/],
  ]) {
    expect(await ask(gateway, path)).toEqual({ code: 'bad_value', reason: expect.stringMatching(reason) });
  }
});

test('an alarm event is still listed when the rows around it have been pruned', async () => {
  const gateway = await site({ keep: '5d' });
  await gateway.set('node/hall/temperature_max', 25);
  await gateway.publish('mote/hall/motion', 1);
  await outliveKeep(gateway);
  const names = async (name) => (await gateway.http(`events?event=${name}`)).body.events.map(({ alarm }) => alarm);
  expect([await names('alarm'), await names('motion')]).toEqual([expect.arrayContaining(['temperature_max']), []]);
});

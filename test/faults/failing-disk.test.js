import { expect, test } from 'vitest';
import { gatewayProcess } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { RawClient } from '../support/raw-client.js';
import { scratch, until } from '../support/system.js';
import { FaultyDisk } from './faulty-disk.js';

async function site(settings) {
  const disk = new FaultyDisk(scratch());
  const gateway = await gatewayProcess({ data: disk.data, env: disk.powerOn({ FAULT_WRITES: 1, ...settings }) });
  await gateway.publish('mote/hall/temperature', '1');
  const sensor = (fields) =>
    RawClient.open(gateway.flags['mqtt-port'], { username: 'device', password: gateway.password('device'), ...fields });
  return { disk, gateway, sensor };
}

describeWith(['gcc'], 'a failing disk', () => {
  test.each(['ENOSPC', 'EROFS', 'stall'])(
    'with %s, motion flows, nothing is acknowledged, and all mends by itself',
    async (fault) => {
      const { disk, gateway, sensor } = await site();
      const hall = await sensor();
      disk.fail(fault);
      hall.send(hall.message('mote/hall/temperature', '2', { qos: 1 }));
      expect(await gateway.set('node/hall/hold', 30)).toMatchObject({ status: 'failed', code: 'storage' });
      hall.send(hall.message('mote/hall/motion', '1', { qos: 1 }));
      await until(() => gateway.events('node/hall/motion').length === 1);
      await hall.settle();
      expect([hall.all('puback'), gateway.problems(), await gateway.metric('store_healthy')]).toEqual([
        [],
        ['storage'],
        0,
      ]);
      expect(await gateway.history('node/hall/temperature')).toEqual([1]);

      disk.fail();
      await hall.next('puback', 2);
      await until(() => gateway.problems().length === 0);
      expect(await gateway.set('node/hall/cooldown', 5)).toMatchObject({ status: 'confirmed' });
      await gateway.restart({ meanwhile: () => disk.powerOff() ?? disk.powerOn() });
      expect(await gateway.history('node/hall/temperature')).toEqual([1, 2]);
      expect([gateway.state('node/hall/hold'), gateway.state('node/hall/cooldown')]).toEqual([0, 5]);
    },
  );

  test('a setter that failed on a stalled disk is not applied, though its commit ends just before a kill', async () => {
    // Each fsync takes so long that the kill comes before a further commit could take anything back.
    const { disk, gateway } = await site({ FAULT_SYNC_MS: 300 });
    disk.fail('stall');
    const { body } = await gateway.http('nodes/hall/set/hold', { as: 'installer', method: 'PUT', body: '30' });
    expect(body).toMatchObject({ status: 'failed', code: 'storage' });
    disk.fail();
    await until(() => gateway.problems().length === 0);
    await gateway.restart({ meanwhile: () => disk.powerOff() ?? disk.powerOn() });
    expect(gateway.state('node/hall/hold')).toBe(0);
  });

  test.each(['SIGKILL', 'SIGTERM'])('after a %s it starts on a full disk, and motion flows', async (signal) => {
    const { disk, gateway } = await site();
    await gateway.restart({ signal, meanwhile: () => disk.fail('ENOSPC') });
    (await gateway.connect('device')).publish('mote/hall/motion', '1');
    await until(() => gateway.events('node/hall/motion').length === 1);
    expect([gateway.state('node/hall/temperature'), gateway.problems()]).toEqual([1, ['storage']]);
    disk.fail();
    await gateway.publish('mote/hall/temperature', '2');
    expect(await gateway.history('node/hall/temperature')).toEqual([1, 2]);
  });

  test('when more waits for it than may, what is dropped is never acknowledged, and the loss is reported', async () => {
    const { disk, gateway, sensor } = await site();
    await gateway.dashboard.unsubscribeAsync('mesh/#');
    await gateway.dashboard.subscribeAsync(['mesh/main/state/problems', 'mesh/main/node/+/event/motion']);
    const meter = await sensor({ protocolVersion: 5 });
    const reading = (count) => JSON.stringify({ ...Array(99).fill(0), count });
    disk.fail('ENOSPC');
    meter.send(Array.from({ length: 1_100 }, (_, i) => meter.message('mote/meter', reading(i + 1), { qos: 1 })));
    meter.send(meter.message('mote/hall/motion', '1'));
    await until(() => gateway.events('node/hall/motion').length === 1);
    expect(gateway.problems()).toEqual(['storage', 'history_dropped']);

    disk.fail();
    await meter.next('puback', 1_100);
    const acknowledged = meter
      .all('puback')
      .filter(({ reasonCode }) => reasonCode === 0)
      .map(({ messageId }) => messageId);
    const stored = await gateway.history('node/meter/count');
    expect([acknowledged.length > 900, stored.length < 1_100]).toEqual([true, true]);
    expect(stored).toEqual(expect.arrayContaining(acknowledged));
  });
});

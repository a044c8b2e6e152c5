import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { scratch, until } from '../../support/system.js';
import { formedData, NETWORK, pluggedStick, zigbeeSite } from '../../support/zigbee.js';

const reason = (gateway) => gateway.state('problems').find(({ code }) => code === 'zigbee')?.reason;

test('an unplugged stick shows, costs other sensors nothing, and catches up when it is back', async () => {
  const { gateway, stick, pair, online, flush } = await zigbeeSite();
  const [sensor, plug] = [await pair('aqara'), await pair('plug')];
  await stick.unplug();
  await expect.poll(() => gateway.state('zigbee')).toBe('offline');
  expect(reason(gateway)).toContain(stick.url);

  await gateway.publish('mote/hall/temperature', '21.5');
  expect(gateway.state('node/hall/temperature')).toBe(21.5);
  expect(await gateway.set('pairing', 30)).toMatchObject({ status: 'failed', code: 'unreachable' });
  await gateway.set(`${plug.path}/remove`, true);

  await stick.plugIn();
  await online();
  await expect.poll(() => plug.membership).toBeUndefined();
  sensor.motion();
  await flush();
  expect(gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
  // A backup that the unplugging has cut short is a problem until the next, which follows the removal by a second.
  await expect.poll(() => [gateway.problems(), gateway.nodes()]).toEqual([[], [sensor.address, 'hall']]);
});

test('a mute stick is noticed and reopened', async () => {
  const { gateway, stick, online, flush } = await zigbeeSite({ clock: new FakeClock() });
  await flush();
  stick.mute = true;
  // A check that comes while the last is still being answered is passed over.
  const checked = () => reason(gateway) ?? gateway.advance(10);
  await expect.poll(checked, { timeout: 60_000, interval: 1_000 }).toContain('stopped answering');
  stick.mute = false;
  await gateway.advance(1);
  await online();
  expect(gateway.problems()).toEqual([]);
});

test('the child does not outlive a killed gateway', async () => {
  const { gateway, stick } = await zigbeeSite({ start: gatewayProcess });
  expect(stick.hasHost).toBe(true);
  await gateway.stop('SIGKILL');
  await expect.poll(() => stick.hasHost).toBe(false);
});

describeWith(['socat'], 'on a serial port', () => {
  test('a stick is found when it appears, and again after it was pulled out', async () => {
    const [stick, port] = [await pluggedStick({ network: NETWORK }), join(scratch(), 'ttyUSB0')];
    const gateway = await testGateway({ zigbee: port, data: formedData() });
    await expect.poll(() => reason(gateway)).toContain('no such port');

    await stick.openPty(port);
    await until(() => gateway.state('zigbee') === 'online');
    await stick.unplug();
    await until(() => gateway.state('zigbee') === 'offline');
    await (await stick.plugIn()).openPty(port);
    await until(() => gateway.state('zigbee') === 'online');
    expect((await gateway.set('scan', true)).status).toBe('confirmed');
  });
});

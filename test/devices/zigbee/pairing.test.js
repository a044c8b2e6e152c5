import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { zigbeeSite } from '../../support/zigbee.js';

const ZDO = { nodeDescriptor: 0x02 };

test('a device joins through one chosen repeater, step by step, and shows on the map', async () => {
  const { gateway, stick, device, steps, pair, flush } = await zigbeeSite();
  const [plug, sensor] = [await pair('plug'), device('sonoffMotion')];
  expect(gateway.info(plug.path)).toMatchObject({ family: 'zigbee', address: plug.address, repeater: true });

  const code = '83FED3407A939723A5C639B26916D505C3B5';
  const opened = await gateway.set('pairing', 3600, { via: plug.address, install_code: `${sensor.address}|${code}` });
  expect(opened.status).toBe('confirmed');
  expect(stick.installCodes.get(sensor.address)).toBe(code.toLowerCase());
  expect(stick.air.join(sensor)).toBe(false);
  sensor.linkQuality = 71;
  expect(stick.air.join(sensor, plug)).toBe(true);

  await expect
    .poll(() => steps(sensor).map(({ step }) => step))
    .toEqual(['joined', 'interviewing', 'configuring', 'ready']);
  expect(steps(sensor).at(-1)).toMatchObject({ node: sensor.address, vendor: 'SONOFF', model: 'SNZB-03P' });
  await expect.poll(() => gateway.state(`${sensor.path}/parent`)).toBe(plug.address);
  expect(gateway.state(`${sensor.path}/link_quality`)).toBe(71);
  expect((await flush()).status).toBe('confirmed');
  expect(gateway.state(`${plug.path}/parent`)).toBe('coordinator');
  expect(gateway.state('neighbours')).toEqual([
    { from: 'coordinator', to: plug.address, link_quality: 150 },
    { from: plug.address, to: sensor.address, link_quality: 71 },
    { from: plug.address, to: 'coordinator', link_quality: 150 },
  ]);

  const refused = await gateway.set('pairing', 60, { install_code: `${sensor.address}|${code.slice(0, 30)}` });
  expect(refused).toMatchObject({ status: 'failed', code: 'bad_value' });
  expect(JSON.stringify([gateway.logs, gateway.heard])).not.toMatch(new RegExp(code.slice(0, 20), 'i'));
});

test('a failed interview or configure says what to try, and is tried again when the device speaks', async () => {
  const { gateway, stick, device, steps, flush } = await zigbeeSite();
  const sensor = device('sonoffMotion');
  const last = () => steps(sensor).at(-1);
  const speak = () => sensor.notify(CLUSTER.pollControl, 0x00);
  await gateway.set('pairing', 60);

  sensor.refusing.add(ZDO.nodeDescriptor);
  stick.air.join(sensor);
  await expect.poll(last).toMatchObject({ step: 'failed', advice: expect.stringContaining('keep it awake') });
  expect(gateway.nodes()).toEqual([]);

  await gateway.set('pairing', 0);
  sensor.refusing.clear();
  // It falls asleep when its first binding is made.
  sensor.bindings.bind = () => {
    delete sensor.bindings.bind;
    sensor.listening = false;
    return 0;
  };
  speak();
  await expect
    .poll(last, { timeout: 45_000 })
    .toMatchObject({ step: 'failed', node: sensor.address, advice: expect.stringContaining('wake it') });

  sensor.listening = true;
  speak();
  await expect.poll(() => last().step).toBe('ready');
  sensor.motion();
  await flush();
  expect(gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
});

test('after a restart joining is closed, whatever was retained, and only known devices come back', async () => {
  const { gateway, stick, device, steps, pair, flush, restart } = await zigbeeSite();
  const [known, stranger] = [await pair('sonoffThermometer'), device('aqara')];
  await gateway.publish(gateway.topic('pairing', 'set'), '600', { as: 'installer', retain: true });
  await expect.poll(() => gateway.state('pairing')).toBe(600);
  await restart();
  expect([gateway.state('pairing'), stick.air.isOpen()]).toEqual([0, false]);

  stick.air.rejoin(stranger);
  stick.air.rejoin(known);
  await expect.poll(() => stranger.membership).toBeUndefined();
  known.temperature(7);
  await flush();
  expect([gateway.nodes(), steps(stranger)]).toEqual([[known.address], []]);
  expect(gateway.state(`${known.path}/temperature`)).toBe(7);

  // A reset device has lost its bindings, so it is configured again.
  known.factoryReset();
  await gateway.set('pairing', 60);
  stick.air.join(known);
  await expect.poll(() => steps(known).filter(({ step }) => step === 'ready')).toHaveLength(2);
  known.temperature(8);
  await expect.poll(() => gateway.state(`${known.path}/temperature`)).toBe(8);
});

test('remove works for a device that listens, sleeps or has left, and it can pair again', async () => {
  const { gateway, stick, steps, pair, flush, restart } = await zigbeeSite();
  const [awake, asleep, left] = [await pair('plug'), await pair('aqara'), await pair('aqaraThermometer')];
  asleep.listening = false;
  stick.air.leave(left);
  await expect.poll(() => gateway.state(`${left.path}/status`)).toBe('offline');

  for (const { path } of [awake, asleep, left])
    expect((await gateway.set(`${path}/remove`, true)).status).toBe('confirmed');
  await expect.poll(() => awake.membership).toBeUndefined();
  await restart();
  asleep.listening = true;
  asleep.motion();
  await flush();
  expect(gateway.nodes()).toEqual([]);

  await gateway.set('pairing', 60);
  stick.air.join(asleep);
  await expect.poll(() => steps(asleep).filter(({ step }) => step === 'ready')).toHaveLength(2);
  expect(gateway.nodes()).toEqual([asleep.address]);
});

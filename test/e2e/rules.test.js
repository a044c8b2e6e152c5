// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
// Rules with each family's real driver, and through a backup and the uplink.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { findGateway } from '#gateway/cli/remote.js';
import { restore } from '#gateway/store/backup/restore.js';
import { MOSQUITTO } from '../support/centre.js';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { gatewayWithPort } from '../support/serial.js';
import { linkedSite, passUntil } from '../support/site.js';
import { scratch, until } from '../support/system.js';
import { TasmotaRelay } from '../support/tasmota-relay.js';
import { buildRelayBoard, gatewayWithRelayBoard, UNO_NEEDS } from '../support/uno.js';
import { zigbeeSite } from '../support/zigbee.js';

async function define(gateway, id, definition) {
  expect(await gateway.set(`rule/${id}/definition`, definition)).toMatchObject({ status: 'confirmed' });
}

/** Has a sketch's motion light `target`, and gives what ends that motion. */
async function light(gateway, target, changes) {
  await gateway.publish('mote/hall/motion', 0);
  await define(gateway, 'hall', { while: { motion: 'node/hall' }, switch: [target], ...changes });
  await gateway.publish('mote/hall/motion', 1);
  return () => gateway.publish('mote/hall/motion', 0);
}

const isLit = (bulb) => bulb.attribute(CLUSTER.onOff, 0) === 1;

describeWith(UNO_NEEDS, 'an emulated Uno', () => {
  let build;
  beforeAll(async () => {
    build = await buildRelayBoard();
  });

  test("its relay follows a Zigbee PIR, and a Zigbee bulb follows the Uno's PIR", async () => {
    let board;
    const start = async (flags) => {
      const site = await gatewayWithRelayBoard(build, flags);
      board = site.board;
      return site.gateway;
    };
    const { gateway, pair } = await zigbeeSite({ start });
    const [pir, bulb] = [await pair('hue'), await pair('bulb')];
    bulb.byHand({ on: false });
    await until(() => gateway.state(`${bulb.path}/on`) === false);
    await define(gateway, 'relay', { while: { motion: pir.path }, switch: ['node/stairs'], off_after: 1 });
    await define(gateway, 'bulb', { while: { motion: 'node/stairs' }, switch: [bulb.path], with: { brightness: 50 } });

    pir.motion(true);
    await until(() => gateway.state('node/stairs/on'));
    pir.motion(false);
    await until(() => !gateway.state('node/stairs/on'));
    expect([board.switched, isLit(bulb)]).toEqual([[true, false], false]);

    board.motion(true);
    await until(() => gateway.state(`${bulb.path}/on`) && bulb.attribute(CLUSTER.level, 0) === 127);
    expect(gateway.latest(gateway.topic(`${bulb.path}/on`, 'state')).by).toBe('rule/bulb');
    board.motion(false);
    await until(() => !gateway.state(`${bulb.path}/on`));
    expect([isLit(bulb), board.switched, gateway.state('rule/bulb/status')]).toEqual([false, [true, false], 'idle']);
    expect(gateway.events('rule/bulb/ran')).toMatchObject([{ cause: 'node/stairs/motion' }]);
  });

  test('it obeys an off that is tried again long after its first deadline', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(build);
    const clear = await light(gateway, 'node/stairs');
    await until(() => gateway.state('node/stairs/on'));
    board.isUnplugged = true;
    await clear();
    board.skip(200_000);
    await board.pass(100);
    board.isUnplugged = false;
    board.skip(30_000);
    await board.pass(1_000);
    expect(board.switched).toEqual([true, false]);
  });
});

test('a Zigbee plug that was out of reach for longer than a command lives is sent its off again', async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const plug = await pair('plug');
  await until(() => gateway.state(`${plug.path}/on`) === false);
  const clear = await light(gateway, plug.path);
  await until(() => gateway.state(`${plug.path}/on`));
  await flush();
  plug.listening = false;
  await clear();
  // The Zigbee process counts its deadlines in real time.
  await sleep(11_000);
  expect(isLit(plug)).toBe(true);
  plug.listening = true;
  plug.byHand({ on: true });
  await until(() => !isLit(plug));
});

test('an ESPHome switch is sent an off each minute, until it says that it is off', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const [stat_t, cmd_t] = ['attic/switch/fan/state', 'attic/switch/fan/command'];
  await gateway.publish('homeassistant/switch/attic/fan/config', { stat_t, cmd_t, dev: { sw: '2024.10.0 (Oct 25)' } });
  await gateway.publish(stat_t, 'OFF');
  const board = await gateway.connect('device');
  await board.subscribeAsync(cmd_t);
  const sentInAMinute = async () => {
    board.heard.length = 0;
    await gateway.advance(60);
    await board.unsubscribeAsync('nothing');
    return [...new Set(board.heard.map(({ text }) => text))];
  };
  const clear = await light(gateway, 'node/attic');
  await gateway.publish(stat_t, 'ON');
  await clear();
  await sentInAMinute();
  expect([await sentInAMinute(), await sentInAMinute()]).toEqual([['OFF'], ['OFF']]);
  await gateway.publish(stat_t, 'OFF');
  expect(await sentInAMinute()).toEqual([]);
});

test('a MySensors relay is sent an off again, and the echo of that confirms it', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  const [on, off] = ['12;4;1;1;2;1\n', '12;4;1;1;2;0\n'];
  await send('12;4;0;0;3;\n');
  const clear = await light(gateway, 'node/mysensors-12');
  await until(() => line.heard.endsWith(on));
  await send(on);
  await clear();
  for (let minute = 0; minute < 3; minute++) {
    await until(() => line.heard.endsWith(off));
    line.heard = '';
    await gateway.advance(60);
  }
  await send(off);
  await expect
    .poll(() => gateway.results('node/mysensors-12/on').at(-1))
    .toMatchObject({ value: false, status: 'confirmed' });
});

async function tasmotaSite(gateway) {
  const lamp = await new TasmotaRelay('lamp').connect(gateway);
  const shows = (on) => until(() => gateway.state('node/lamp/on') === on);
  return { lamp, shows };
}

test('a Tasmota relay that missed an off gets it as soon as it has reconnected, however lately it was tried', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const { lamp, shows } = await tasmotaSite(gateway);
  const clear = await light(gateway, 'node/lamp');
  await shows(true);
  lamp.deaf = true;
  await clear();
  await gateway.advance(600);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(60) });
  lamp.deaf = false;
  await lamp.connect(gateway);
  await gateway.advance(4);
  await expect.poll(() => lamp.switched).toEqual([true, false]);
});

test("a loop through a relay's command topic is stopped, however slow it is", async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const { lamp } = await tasmotaSite(gateway);
  for (const [id, is, payload] of [
    ['a', true, 'OFF'],
    ['b', false, 'ON'],
  ]) {
    const then = [{ wait: 0.5 }, { publish: 'cmnd/lamp/POWER', payload }];
    await define(gateway, id, { when: { value: 'node/lamp/on', is }, then });
  }
  lamp.flip(true);
  await passUntil(gateway, () => gateway.state('rule/a/status') === 'broken');
  expect([gateway.state('rule/b/status'), lamp.switched.length]).toEqual(['broken', 6]);
});

test('a backup has the rules, and its restore switches nothing on, but does switch off what a rule had lit', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const { lamp, shows } = await tasmotaSite(gateway);
  const fan = await new TasmotaRelay('fan').connect(gateway);
  await light(gateway, 'node/lamp', { off_after: 5 });
  await define(gateway, 'fan', { when: { event: 'node/hall/motion' }, then: [{ wait: 3 }, { toggle: 'node/fan' }] });
  await gateway.publish('mote/hall/motion', 1);
  await shows(true);
  const file = join(scratch(), 'site.backup');
  writeFileSync(
    file,
    Buffer.from(await (await (await findGateway({ data: gateway.data })).send('backup')).arrayBuffer()),
  );
  await gateway.set('rule/hall/name', 'Made after the backup');

  await gateway.restart({ meanwhile: () => restore(file, gateway.data).then(() => gateway.clock.advance(1)) });
  await gateway.advance(1);
  for (const relay of [lamp, fan]) await relay.connect(gateway);
  await gateway.advance(5);
  await shows(false);
  expect([lamp.switched, fan.switched, gateway.state('rule/hall/name')]).toEqual([[true, false], [], 'hall']);
  await gateway.publish('mote/hall/motion', 1);
  await shows(true);
});

describeWith(MOSQUITTO, 'the uplink', () => {
  test('shows and sets a rule, which runs while the link is down and whose events are replayed', async () => {
    const site = await linkedSite({ 'uplink-role': 'installer' });
    const { gateway, centre, watcher } = site;
    const { lamp, shows } = await tasmotaSite(gateway);
    await gateway.publish('mote/hall/motion', 0);
    const definition = { while: { motion: 'node/hall' }, switch: ['node/lamp'] };
    const client = await centre.connect('client');
    await client.publishAsync('mesh/north/rule/hall/set/definition', JSON.stringify(definition), { qos: 1 });
    await site.until(() => watcher.value('north/rule/hall/state/status') === 'idle');
    expect(watcher.value('north/rule/hall/state/definition')).toEqual(definition);

    await site.cut();
    for (const motion of [1, 0, 1]) {
      await gateway.publish('mote/hall/motion', motion);
      await shows(motion === 1);
    }
    await site.mend();
    await site.until(() => watcher.value('north/rule/hall/state/status') === 'active');
    expect(
      ['replay/ran', 'replay/ended', 'event/ran'].map((path) => watcher.all(`north/rule/hall/${path}`).length),
    ).toEqual([2, 1, 0]);
    expect(lamp.switched).toEqual([true, false, true]);
  });
});

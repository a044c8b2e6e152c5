// A lamp that a rule has lit is switched off after a power cut, whatever that cut has lost.
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { describeWith } from '../support/needs.js';
import { tcpLine } from '../support/serial.js';
import { until } from '../support/system.js';
import { TasmotaRelay } from '../support/tasmota-relay.js';
import { buildRelayBoard, RelayBoard, UNO_NEEDS } from '../support/uno.js';
import { formedData, zigbeeSite } from '../support/zigbee.js';
import { LONG, PATIENCE, seededRandom } from './extent.js';
import { SiteWithCuts } from './site-with-cuts.js';

const CUTS = LONG ? 100 : 4;

async function follow(gateway, lamp, { timeout, ...changes }) {
  await until(() => gateway.state(`${lamp}/on`) === false);
  await gateway.publish('mote/hall/motion', 0);
  await gateway.set('node/hall/timeout', timeout);
  const definition = { while: { motion: 'node/hall' }, switch: [lamp], ...changes };
  expect(await gateway.set('rule/hall/definition', definition)).toMatchObject({ status: 'confirmed' });
}

/** The disk has stalled before the detection, so the on cannot have waited for it, and nothing of the on is stored. */
async function lightAndCut(site, lamp, isLit, reconnect) {
  const { gateway, disk } = site;
  // The motion lasts, so the lamp is still lit at the cut, however late that comes.
  await follow(gateway, lamp, { timeout: 600, off_after: 1 });
  const sensor = await gateway.connect('device');
  disk.fail('stall');
  sensor.publish('mote/hall/motion', '1');
  await until(isLit);
  await site.cutPower();
  await reconnect?.();
  await until(() => !isLit());
  const { events } = (await gateway.http('events?rule=hall')).body;
  expect(events.filter(({ event }) => event === 'ran')).toMatchObject([{ cause: 'found_on' }]);
}

const stallingSite = (name) => new SiteWithCuts(seededRandom(name), { FAULT_WRITES: 1 });

describeWith(['gcc'], 'a lamp and a power cut', () => {
  test('a Tasmota relay that was lit just before it is found on and switched off', PATIENCE, async () => {
    const site = stallingSite('tasmota');
    const lamp = await new TasmotaRelay('lamp').connect(await site.start());
    await lightAndCut(
      site,
      'node/lamp',
      () => lamp.on,
      () => lamp.connect(site.gateway),
    );
  });

  test('so is a Zigbee bulb', PATIENCE, async () => {
    const site = stallingSite('zigbee');
    cpSync(formedData(), site.disk.data, { recursive: true });
    const bulb = await (await zigbeeSite({ start: site.start })).pair('bulb');
    bulb.byHand({ on: false });
    await lightAndCut(site, bulb.path, () => bulb.attribute(CLUSTER.onOff, 0) === 1);
  });

  test('at any moment of a visit, it switches nothing on and leaves nothing on', PATIENCE, async () => {
    const random = seededRandom('lamp');
    const site = new SiteWithCuts(random);
    const gateway = await site.start();
    const lamp = await new TasmotaRelay('lamp').connect(gateway);
    await follow(gateway, 'node/lamp', { timeout: 2, off_after: 0.02 });
    async function walk({ sensor }) {
      for (const motion of ['1', '0']) {
        sensor.publish('mote/hall/motion', motion);
        await sleep(random() * 40);
      }
    }
    for (let cut = 0; cut < CUTS; cut++) {
      await site.cutDuring([walk]);
      const [wasOn, before] = [lamp.on, lamp.switched.length];
      await lamp.connect(gateway);
      await until(() => gateway.state('rule/hall/status') === 'idle' && gateway.state('node/lamp/on') === false);
      expect(lamp.switched.slice(before)).toEqual(wasOn ? [false] : []);
    }
    expect(lamp.switched).toContain(true);
  });
});

describeWith(['gcc', ...UNO_NEEDS], "an Uno's relay and a power cut", () => {
  test('one that was lit just before it is found on and switched off', PATIENCE, async () => {
    const [site, board, line] = [stallingSite('uno'), new RelayBoard(await buildRelayBoard()), await tcpLine()];
    await line.send(await site.start({ serial: [line.port] }), '');
    board.onPrint = (text) => line.write(Buffer.from(text, 'latin1'));
    line.on('data', (bytes) => board.type(bytes));
    board.start();
    await lightAndCut(site, 'node/stairs', () => board.isRelayOn);
    expect(board.switched).toEqual([true, false]);
  });
});

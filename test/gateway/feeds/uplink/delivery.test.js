import { expect, test } from 'vitest';
import { MOSQUITTO } from '../../../support/centre.js';
import { describeWith } from '../../../support/needs.js';
import { linkedSite } from '../../../support/site.js';
import { until } from '../../../support/system.js';

const HALL = 'north/node/hall';

async function fire(gateway, count) {
  const device = await gateway.connect('device');
  await Promise.all(Array.from({ length: count }, () => device.publishAsync('mote/hall/motion', '1', { qos: 1 })));
  await gateway.settle();
}

describeWith(MOSQUITTO, 'the uplink', () => {
  test('mirrors info, state and live events, and replays none of those, not even after a restart', async () => {
    const { gateway, watcher, centre, mend } = await linkedSite();
    await gateway.publish('mote/hall', { temperature: 21.5, motion: 1 });
    await expect.poll(() => watcher.all(`${HALL}/event/motion`)).toEqual(gateway.events('node/hall/motion'));
    await expect.poll(async () => (await centre.retained())[`mesh/${HALL}/info`]).toEqual(gateway.info('node/hall'));
    await expect.poll(() => watcher.value(`${HALL}/state/temperature`)).toBe(21.5);

    await gateway.restart({
      meanwhile: () => expect.poll(() => watcher.value('north/state/status')).toBe('offline'),
    });
    await mend();
    expect(watcher.value('north/state/status')).toBe('online');
    expect(watcher.heard.filter(({ topic }) => topic.includes('/replay/'))).toEqual([]);
  });

  test('after an outage and a restart sends the latest state, and each missed event as a replay', async () => {
    const { gateway, watcher, cut, mend, until } = await linkedSite();
    await cut();
    await expect.poll(() => watcher.value('north/state/status')).toBe('offline');
    for (const value of [20, 21, 22]) await gateway.publish('mote/hall/temperature', value);
    await fire(gateway, 600);
    await gateway.advance(100);
    expect(gateway.state('backlog')).toBeGreaterThan(600);
    await gateway.restart();
    await mend();

    await expect.poll(() => watcher.all(`${HALL}/replay/clear`)).toEqual(gateway.events('node/hall/clear'));
    expect(watcher.all(`${HALL}/replay/motion`)).toHaveLength(600);
    expect(watcher.all(`${HALL}/replay/motion`)).toEqual(gateway.events('node/hall/motion'));
    expect(watcher.heard.filter(({ topic }) => topic.includes('/event/'))).toEqual([]);
    await expect.poll(() => watcher.all(`${HALL}/state/temperature`).map(({ value }) => value)).toEqual([22]);
    await until(() => watcher.value('north/state/backlog') === 0);
    expect(gateway.problems()).toEqual([]);
  });

  test('clears a node that was removed during an outage, also across a restart', async () => {
    const { gateway, centre, cut, mend } = await linkedSite();
    const kept = async () => Object.keys(await centre.retained(`mesh/${HALL}/#`));
    await gateway.publish('mote/hall/temperature', 20);
    await expect.poll(kept).toContain(`mesh/${HALL}/state/temperature`);
    await cut();
    await gateway.set('node/hall/remove', true);
    await gateway.restart();
    await mend();
    await expect.poll(kept).toEqual([]);
  });

  test('on a slow link coalesces state, and lets a live event pass the backlog', async () => {
    const { gateway, watcher, wire, cut, mend, until: passUntil } = await linkedSite();
    await cut();
    await fire(gateway, 2_000);
    wire.stall();
    await passUntil(() => wire.waitingUp() > 0);
    const creep = (probe) => until(() => probe() || void wire.trickle(1_000));
    await creep(() => watcher.all(`${HALL}/replay/motion`).length > 20);

    await gateway.publish('mote/shed/motion', 1);
    for (let value = 1; value <= 30; value++) await gateway.publish('mote/hall/temperature', value);
    await creep(() => watcher.all('north/node/shed/event/motion').length > 0);
    expect(watcher.all(`${HALL}/replay/motion`).length).toBeLessThan(1_000);

    await mend();
    await expect.poll(() => watcher.value(`${HALL}/state/temperature`)).toBe(30);
    expect(watcher.all(`${HALL}/state/temperature`).length).toBeLessThan(30);
    await expect.poll(() => watcher.all(`${HALL}/replay/motion`).length).toBe(2_000);
    expect(watcher.all('north/node/shed/replay/motion')).toEqual([]);
  });

  test('takes back an event that is stuck on a stalled link, and replays it', async () => {
    const { gateway, watcher, wire, mend } = await linkedSite();
    wire.stall();
    await gateway.publish('mote/hall/motion', 1);
    await until(() => wire.waitingUp() > 0);
    await gateway.advance(5);
    await until(wire.isDropped);
    await mend();
    await expect.poll(() => watcher.all(`${HALL}/replay/motion`)).toEqual(gateway.events('node/hall/motion'));
    expect(watcher.all(`${HALL}/event/motion`)).toEqual([]);
  });

  test('waits for a clock that is behind, and then sends the right dates', async () => {
    const { gateway, watcher, mend, until } = await linkedSite();
    await gateway.publish('mote/hall/temperature', 20);
    await gateway.restart({ meanwhile: () => gateway.clock.step(-86_400) });
    await until(() => watcher.value('north/state/clock') === 'behind');
    await gateway.publish('mote/hall/motion', 1);
    await until(() => watcher.value('north/state/backlog') > 0);
    expect(watcher.heard.filter(({ topic }) => topic.endsWith('/motion'))).toEqual([]);

    gateway.clock.step(86_400 + 60);
    await until(() => watcher.all(`${HALL}/replay/motion`).length > 0);
    await mend();
    expect(watcher.all(`${HALL}/replay/motion`)).toMatchObject([{ at: expect.stringMatching(/^2026-03-01T08:01/) }]);
    await expect.poll(() => watcher.all(`${HALL}/state/motion`)[0]?.at).toMatch(/^2026-03-01T08:01/);
  });

  test('loses no event to access rules that drop it, although MQTT 3.1.1 acknowledges it', async () => {
    const { gateway, watcher, centre, until, mend } = await linkedSite({ account: 'south' });
    await until(async () => (await gateway.metric('uplink_connections_total')) > 0);
    await gateway.publish('mote/hall/motion', 1);
    await until(() => gateway.problems().includes('uplink_access'));
    expect(watcher.heard).toEqual([]);

    Object.assign(gateway.flags, centre.flags('north'));
    await gateway.restart();
    await mend();
    await expect.poll(() => watcher.all(`${HALL}/replay/motion`)).toEqual(gateway.events('node/hall/motion'));
  });

  test('sends a burst within the few messages that an MQTT 5 broker allows in flight', async () => {
    const { gateway, watcher } = await linkedSite({ 'uplink-mqtt': '5', extra: () => 'max_inflight_messages 2' });
    await fire(gateway, 200);
    await expect.poll(() => watcher.all(`${HALL}/event/motion`)).toEqual(gateway.events('node/hall/motion'));
    expect(await gateway.metric('uplink_connections_total')).toBe(1);
  });

  test('goes on without a message that the broker will never take, and says which', async () => {
    const { gateway, watcher } = await linkedSite({ 'uplink-mqtt': '5', extra: () => 'max_packet_size 500' });
    await gateway.publish('mote/hall/motion', 1);
    await expect.poll(() => watcher.all(`${HALL}/event/motion`)).toHaveLength(1);
    expect(gateway.state('problems')).toEqual([
      { code: 'uplink_refused', reason: expect.stringContaining('mesh/north/info') },
    ]);
  });
});

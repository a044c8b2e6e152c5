import { expect, test } from 'vitest';
import { MOSQUITTO } from '../../../support/centre.js';
import { describeWith } from '../../../support/needs.js';
import { linkedSite } from '../../../support/site.js';
import { until } from '../../../support/system.js';

async function siteWithClient(flags) {
  const site = await linkedSite(flags);
  await site.gateway.publish('mote/hall/motion', 1);
  const client = await site.centre.connect('client');
  const send = (path, value, options) =>
    client.publishAsync(`mesh/north/${path}`, JSON.stringify({ value, request: path }), { qos: 1, ...options });
  const resultOf = (path) => until(() => site.watcher.heard.find(({ body }) => body?.status && body.request === path));
  const set = async (path, value) => (await send(path, value).then(() => resultOf(path))).body;
  return { ...site, send, set, resultOf };
}

describeWith(MOSQUITTO, 'a set/ from the centre', () => {
  test('is forbidden by default', async () => {
    const { set } = await siteWithClient();
    expect(await set('node/hall/set/hold', 30)).toMatchObject({ status: 'rejected', code: 'forbidden' });
  });

  test("runs with the uplink's role, and no higher", async () => {
    const { set, gateway, watcher } = await siteWithClient({ 'uplink-role': 'automation' });
    expect(await set('node/hall/set/hold', 30)).toMatchObject({ status: 'confirmed', value: 30, final: true });
    await expect.poll(() => watcher.value('north/node/hall/state/hold')).toBe(30);
    expect(await set('set/pairing', 60)).toMatchObject({ code: 'forbidden' });
    expect(await set('node/shed/set/hold', 1)).toMatchObject({ code: 'unknown_node' });
    expect(gateway.state('pairing')).toBe(0);
  });

  test.each(['3.1.1', '5'])('never runs if it was retained or sent during an outage (MQTT %s)', async (version) => {
    const flags = { 'uplink-role': 'installer', 'uplink-mqtt': version };
    const { gateway, send, set, resultOf, cut, mend } = await siteWithClient(flags);
    await cut();
    await send('set/pairing', 600, { retain: true });
    await send('node/hall/set/hold', 30);
    await mend();
    expect((await resultOf('set/pairing')).body).toMatchObject({ status: 'rejected', code: 'stale' });
    expect(await set('node/hall/set/cooldown', 5)).toMatchObject({ status: 'confirmed' });
    expect([gateway.state('pairing'), gateway.state('node/hall/hold')]).toEqual([0, 0]);
  });

  test.each(['3.1.1', '5'])(
    'is refused and cleared if it is retained while the link is up (MQTT %s)',
    async (version) => {
      const { gateway, centre, watcher, send } = await siteWithClient({
        'uplink-role': 'automation',
        'uplink-mqtt': version,
      });
      const statuses = () => watcher.all('north/node/hall/result').map(({ code, status }) => code ?? status);
      await send('node/hall/set/hold', 30, { retain: true });
      await expect.poll(statuses).toEqual(['stale']);
      expect(gateway.state('node/hall/hold')).toBe(0);
      expect(await centre.retained('mesh/north/node/hall/set/+')).toEqual({});
      await send('node/hall/set/hold', 30);
      await expect.poll(statuses).toEqual(['stale', 'confirmed']);
    },
  );

  test('runs once and in order when many come together', async () => {
    const { watcher, send } = await siteWithClient({ 'uplink-role': 'automation' });
    const values = [...Array(50).keys()];
    await Promise.all(values.map((value) => send('node/hall/set/hold', value)));
    await expect.poll(() => watcher.all('north/node/hall/result').map(({ value }) => value)).toEqual(values);
  });

  test('is answered on its MQTT 5 response topic, but never under mesh/', async () => {
    const { centre, gateway } = await siteWithClient({ 'uplink-role': 'automation', 'uplink-mqtt': '5' });
    const [client, responses] = [await centre.connect('client', { protocolVersion: 5 }), []];
    client.on('message', (topic, payload, { properties }) => {
      if (properties?.correlationData && !properties.responseTopic)
        responses.push([topic, `${properties.correlationData}`, JSON.parse(payload).status]);
    });
    await client.subscribeAsync(['mesh/#', 'reply/#']);
    const ask = (responseTopic, value, retain = false) => {
      const properties = { responseTopic, correlationData: Buffer.from(`for ${value}`) };
      return client.publishAsync('mesh/north/node/hall/set/hold', value, { qos: 1, retain, properties });
    };
    for (const topic of ['mesh/north/node/hall/event/motion', 'mesh', '$SYS/x']) await ask(topic, '1');
    await ask('reply/north/office', '2');
    await expect.poll(() => responses).toEqual([['reply/north/office', 'for 2', 'confirmed']]);
    await ask('reply/north/office', '3', true);
    await expect.poll(() => responses[1]).toEqual(['reply/north/office', 'for 3', 'rejected']);
    expect(gateway.problems()).toEqual([]);
  });

  test('is refused if a stalled link has held it up', async () => {
    const { gateway, wire, watcher, send, set, resultOf, mend } = await siteWithClient({ 'uplink-role': 'automation' });
    await until(async () => (await gateway.metric('uplink_events_total{channel="event"}')) === 1);
    await until(() => watcher.value('north/node/hall/state/motion'));
    wire.stall();
    const before = wire.waitingDown();
    await send('node/hall/set/armed', false);
    await until(() => wire.waitingDown() > before + 60);
    await gateway.advance(12);
    await mend();
    expect((await resultOf('node/hall/set/armed')).body).toMatchObject({ status: 'rejected', code: 'stale' });
    expect(gateway.state('node/hall/armed')).toBe(true);
    await gateway.advance(1);
    await gateway.publish('mote/hall/temperature', 20);
    await until(() => watcher.value('north/node/hall/state/temperature'));
    expect(await set('node/hall/set/hold', 5)).toMatchObject({ status: 'confirmed' });
  });

  test('has its result sent after an outage, unless its topic would end a connection to NATS', async () => {
    const { gateway, watcher, cut, mend } = await linkedSite();
    await cut();
    await gateway.set('node/no such.node/hold', 1);
    await gateway.set('admit', 'pairing');
    await mend();
    const results = () => watcher.heard.filter(({ topic }) => topic.endsWith('/result')).map(({ topic }) => topic);
    await expect.poll(results).toEqual(['mesh/north/result']);
  });
});

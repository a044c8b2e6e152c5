import { expect, test } from 'vitest';
import { local, MOSQUITTO, NATS, startMosquitto, startNats } from '../support/centre.js';
import { gatewayProcess } from '../support/gateway.js';
import { startInflux } from '../support/influx.js';
import { describeWith } from '../support/needs.js';
import { scope } from '../support/site.js';
import { motegate, until } from '../support/system.js';
import { startWire } from '../support/wire.js';

const SITES = ['north', 'south', 'west'];
const SLOW = { timeout: 90_000, interval: 200 };

/** Anything that a broker takes from this account reaches the subscriber before the mark that follows it. */
async function writableBy(centre, account, topics, mark) {
  const watcher = await centre.watch();
  const client = await centre.connect(account);
  for (const topic of topics) await client.publishAsync(topic, account, { qos: 1, retain: true });
  await (await centre.connect('spare')).publishAsync('mesh/spare/mark', mark, { qos: 1 });
  await until(() => watcher.heard.some(({ body }) => body === mark));
  const topicsOf = (pairs) => pairs.filter(([, body]) => body === account).map(([topic]) => topic);
  const delivered = topicsOf(watcher.heard.map(({ topic, body }) => [topic, body]));
  // A cluster keeps retained messages apart from delivering them, and perhaps on another node.
  const retained = async () => topicsOf(Object.entries(await centre.retained())).sort();
  await expect.poll(retained, SLOW).toEqual(delivered.toSorted());
  return delivered;
}

async function checkAccessRules(centre) {
  const sets = ['mesh/other/set/pairing', 'mesh/other/node/a/set/hold', 'mesh/other/zone/a/set/hold'];
  const owned = ['state/status', 'node/a/event/motion', 'node/a/result', 'node/set/info', 'node/set/state/motion'];
  const topics = [...sets, ...owned.map((rest) => `mesh/other/${rest}`), 'mesh/spare/info', 'mesh/client/info'];
  expect(await writableBy(centre, 'viewer', topics, 'one')).toEqual([]);
  expect(await writableBy(centre, 'client', topics, 'two')).toEqual(sets);
  expect(await writableBy(centre, 'spare', topics, 'three')).toEqual(['mesh/spare/info']);

  const [gateway, read] = [await centre.connect('spare'), []];
  gateway.on('message', (topic) => read.push(topic));
  for (const filter of ['mesh/other/#', 'mesh/spare/info']) await gateway.subscribeAsync(filter).catch(() => {});
  await expect.poll(() => read).toEqual(['mesh/spare/info']);
  await expect(centre.connect('nobody', { username: undefined })).rejects.toThrow(/Not authorized/);
  await expect(centre.connect('client', { password: 'wrong' })).rejects.toThrow(/Not authorized/);
}

/** `breakCentre` is what befalls the broker. `north` is connected to its first node, and the subscriber to its last. */
async function checkOutages(centre, breakCentre) {
  const influx = await startInflux();
  const wire = await startWire(scope, centre.ports.at(-1));
  const session = { clientId: 'archive', clean: false, reconnectPeriod: 200, resubscribe: false };
  const archive = await centre.watch(['mesh/+/node/+/event/+', 'mesh/+/node/+/replay/+'], { qos: 1, ...session });
  const gateways = await Promise.all(
    SITES.map((id) =>
      gatewayProcess({
        ...centre.flags(id, id === 'south' ? local('mqtts', wire.port) : undefined),
        influx: influx.url,
      }),
    ),
  );
  const [, south, west] = gateways;
  let readings = 0;
  const report = async (times) => {
    for (const end = readings + times; readings < end; readings++) {
      await Promise.all(gateways.map((each) => each.publish('mote/hall', { temperature: readings, motion: 1 })));
    }
  };
  const idsOf = (gateway) => gateway.events('node/hall/motion').map(({ id }) => id);
  const idsUnder = (gateway, channel) =>
    archive.all(`${gateway.flags.id}/node/hall/${channel}/motion`).map(({ id }) => id);
  const arrived = (gateway) => [...new Set([...idsUnder(gateway, 'event'), ...idsUnder(gateway, 'replay')])].sort();

  for (const gateway of gateways) await until(() => gateway.metric('feed_up{feed="uplink"}'));
  await report(5);
  await until(() => gateways.every((gateway) => arrived(gateway).length === 5));
  wire.cut();
  const broken = breakCentre();
  await report(10);
  const missed = idsOf(south).slice(5);
  await west.restart();
  await broken;
  await report(5);
  wire.mend();
  await report(5);

  for (const gateway of gateways) {
    expect(idsOf(gateway)).toHaveLength(25);
    await expect.poll(() => arrived(gateway), SLOW).toEqual(idsOf(gateway).sort());
    const retained = async () => {
      const all = Object.entries(await centre.retained(`${gateway.root}/node/#`));
      return Object.fromEntries(all.map(([topic, body]) => [topic, body.value]));
    };
    const { state } = (await gateway.http('nodes/hall')).body;
    const expected = ['temperature', 'motion', 'status', 'hold'].map((property) => [
      gateway.topic(`node/hall/${property}`, 'state'),
      state[property].value,
    ]);
    expect(state.temperature.value).toBe(24);
    await expect.poll(retained, SLOW).toMatchObject(Object.fromEntries(expected));
    const status = async () => Object.values(await centre.retained(`${gateway.root}/state/status`))[0]?.value;
    await expect.poll(status, SLOW).toBe('online');

    const points = (query) => influx.query(`SELECT * FROM ${query} AND gateway = '${gateway.flags.id}'`);
    const temperatures = async () => (await points("temperature WHERE node = 'hall'")).map(({ value }) => value);
    await expect.poll(temperatures, SLOW).toEqual([...Array(25).keys()]);
    await expect.poll(() => points("event WHERE event = 'motion'"), SLOW).toHaveLength(25);
  }
  const broker = local('mqtts', centre.ports.at(-1)).replace('//', `//viewer:${centre.passwords.viewer}@`);
  const { out } = await motegate(['fleet', '--json', '--broker', broker, '--ca', centre.ca]);
  expect(JSON.parse(out)).toMatchObject(SITES.map((id) => ({ id, status: 'online', nodes: 1 })));
  expect(idsUnder(south, 'event').filter((id) => missed.includes(id))).toEqual([]);
  expect(idsUnder(south, 'replay')).toEqual(expect.arrayContaining(missed));
  // Live events flow again, from every site.
  const isLive = (gateway) => archive.all(`${gateway.flags.id}/node/door/event/motion`).length > 0;
  for (const gateway of gateways) await until(() => isLive(gateway) || gateway.publish('mote/door/motion', 1));
}

describeWith([...NATS, 'influxd'], 'a fleet on a NATS cluster', () => {
  test('keeps to its access rules, and loses nothing to a dead node, a cut link and a killed gateway', async () => {
    const centre = await startNats(scope, [...SITES, 'spare']);
    await checkAccessRules(centre);
    await checkOutages(centre, () => centre.nodes[0].end());
  }, 240_000);
});

describeWith([...MOSQUITTO, 'influxd'], 'a fleet on Mosquitto', () => {
  test('keeps to its access rules, and loses nothing to a restart, a cut link and a killed gateway', async () => {
    const centre = await startMosquitto(scope, [...SITES, 'spare']);
    await checkAccessRules(centre);
    await checkOutages(centre, () => centre.nodes[0].end('SIGTERM').then(centre.start));
  }, 240_000);
});

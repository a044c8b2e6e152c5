// Tasmota, ESPHome and mappings, with a host that only takes notes. MQTT delivers whole messages, so a cut is a
// payload that ends early, as it does when a device's buffer is full.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EsphomeDriver } from '#devices/esphome/driver.js';
import { MappingDriver } from '#devices/mapping/driver.js';
import { RecentMessages } from '#devices/mapping/recent-messages.js';
import { TasmotaDriver } from '#devices/tasmota/driver.js';
import { LIMITS } from '#schemas/limits.js';
import { MAPPINGS, parseMappings } from '#schemas/mapping.js';
import { FakeClock } from '../support/fake-clock.js';

const MAPPED = MAPPINGS.parse([
  { topic: 'air/+', path: 'probes[1].t', node: '{1}', property: 'temperature', scale: 2 },
  { topic: 'air/+', path: 'pir', node: '{1}-{id}', property: 'motion', true: 'yes' },
]);

function site() {
  const [reports, owners, memories] = [[], new Map(), []];
  const keyOf = ({ family, address }) => `${family} ${address}`;
  const host = {
    clock: new FakeClock(),
    report(report, { account: speaker }) {
      const key = keyOf(report.device);
      if (!owners.has(key) && report.admit !== 'never' && report.presence !== 'gone') owners.set(key, speaker);
      return owners.get(key) === speaker && reports.push({ ...report, speaker }) > 0;
    },
    refuse() {},
    unread() {},
    publish() {},
    node: (device) =>
      owners.has(keyOf(device))
        ? { device, value: (name) => (name === 'account' ? owners.get(keyOf(device)) : undefined), property() {} }
        : undefined,
    mayPublish: (account, topic) => (owners.get(keyOf(claimOf(topic)?.device ?? {})) ?? account) === account,
    memory: () => memories[memories.push(new Map()) - 1],
    gateway: { value() {} },
  };
  const families = [new EsphomeDriver(host), new TasmotaDriver(host)];
  const drivers = [new MappingDriver(host, MAPPED, families, new RecentMessages(host.clock)), ...families];
  const claimOf = (topic) => drivers.map((driver) => driver.claim(topic)).find(Boolean);
  function send(topic, payload, account = 'ours') {
    const [message, claim] = [{ topic, payload: Buffer.from(payload), retain: false, account }, claimOf(topic)];
    if (!host.mayPublish(account, topic)) return;
    if (claim) claim.receive?.(message);
    else drivers.some((driver) => driver.overhear?.(message));
  }
  return { send, reports, owners, memories };
}

const esphome = (node, fields) =>
  JSON.stringify({ dev_cla: 'temperature', uniq_id: 'ESPsensorair', stat_t: `${node}/sensor/air/state`, ...fields });
const tasmota = (fields) => JSON.stringify({ t: 'a', ft: '%prefix%/%topic%/', ...fields });

const SOUND = [
  [
    'tele/a/SENSOR',
    '{"Switch1":"OFF","DS18B20":{"Id":"01","Temperature":21.45},"DHT11":{"Humidity":100},"TempUnit":"C"}',
  ],
  ['tele/a/STATE', '{"UptimeSec":310,"POWER1":"OFF","BatteryPercentage":100,"Wifi":{"Signal":-57}}'],
  ['stat/a/RESULT', '{"TelePeriod":3600,"Switch1":{"Action":"ON"},"DeepSleep":{"DeepSleep":1,"Wakeup":900}}'],
  ['air/a', '{"id":123,"probes":[{"t":1},{"t":10.25}],"pir":"yes"}'],
  ['tasmota/discovery/AA0000A1B2C3/config', tasmota({ state: ['OFF', 'ON'], swn: [null] })],
  ['homeassistant/sensor/b/air/config', esphome('b', { avty_t: 'b/status', dev: { name: 'B' } })],
  ['b/sensor/air/state', '21.5'],
  ['homeassistant/light/b/lamp/config', esphome('b', { stat_t: 'b/light/lamp/state', uniq_id: 'ESPlightlamp' })],
  ['b/light/lamp/state', '{"state":"ON","brightness":128,"color":{"r":255,"g":0,"b":9},"color_temp":300}'],
  ['stat/a/RESULT', '{"Dimmer":5,"Color":"0D0600","HSBColor":"30,100,5","CT":200,"Shutter1":{"Position":4}}'],
  ['tele/a/SENSOR', '{"ZbReceived":{"0x221C":{"Device":"0x221C","0006!02":"","Power":2,"Endpoint":1}}}'],
  ['b/status', 'online'],
  ['tele/a/LWT', 'Online'],
];
const OTHER_TOPICS = ['stat/a/PIR1', 'stat/a/STATUS10', 'tele/a/INFO3', 'x/a/tele/SENSOR', 'esphome/discover/b'];

const topics = fc.constantFrom(...SOUND.map(([topic]) => topic), ...OTHER_TOPICS);
const spliced = fc
  .tuple(fc.constantFrom(...SOUND), fc.nat(100), fc.nat(12), fc.oneof(fc.string(), fc.json({ maxDepth: 2 })))
  .map(([[topic, text], at, lost, junk]) => [topic, text.slice(0, at) + junk + text.slice(at + lost)]);
const anything = fc.oneof(fc.constantFrom(...SOUND), spliced, fc.tuple(topics, fc.oneof(fc.uint8Array(), fc.json())));

const readingsIn = (reports) =>
  reports.flatMap(({ device, readings = [] }) =>
    readings.map(({ property, value }) => `${device.address} ${property} ${value}`),
  );

test('any bytes on any of their topics throw nothing, and the same bytes give the same reports', () => {
  fc.assert(
    fc.property(fc.array(anything, { maxLength: 30 }), (messages) => {
      const [one, other] = [site(), site()];
      for (const { send } of [one, other]) for (const message of messages) send(...message);
      expect(one.reports).toEqual(other.reports);
      for (const { uptime = 0, description } of one.reports)
        expect([uptime, description?.expectedInterval ?? 0].every(Number.isFinite)).toBe(true);
    }),
    { numRuns: 150 },
  );
});

test('JSON that is cut anywhere makes no node, and gives only readings that the whole would', () => {
  for (const [topic, text] of SOUND.slice(0, 4)) {
    const { send, reports } = site();
    send(topic, text);
    const whole = readingsIn(reports.splice(0));
    expect(whole.length).toBeGreaterThan(1);
    for (let end = 0; end < text.length; end++) {
      const fresh = site();
      for (const each of [send, fresh.send]) each(topic, text.slice(0, end));
      expect(whole).toEqual(expect.arrayContaining(readingsIn(reports.splice(0))));
      expect([...fresh.owners], text.slice(0, end)).toEqual([]);
    }
  }
});

test('what is reported and remembered stays small, however large a message is', () => {
  const many = (count, item) => Array.from({ length: count }, (_, i) => item(i));
  fc.assert(
    fc.property(fc.integer({ min: 200, max: 3_000 }), (count) => {
      const { send, reports, memories } = site();
      const [long, fields] = ['x'.repeat(count * 10), Object.fromEntries(many(count, (i) => [`F${i}`, i]))];
      send('tele/a/SENSOR', JSON.stringify({ A: { Temperature: 1 } }));
      send('tele/a/SENSOR', JSON.stringify({ A: fields, B: { Power: many(count, Number) }, TempUnit: long }));
      send('tasmota/discovery/AA0000A1B2C3/config', tasmota({ dn: long, swn: many(count, String), state: [long] }));
      for (let i = 0; i < 200; i++) send(`homeassistant/sensor/b/e${i}/config`, esphome('b', { dev: { name: long } }));
      const kept = memories.flatMap((memory) => [...memory.values()]);
      expect(kept).toHaveLength(1 + LIMITS.propertiesPerNode);
      expect(Math.max(...kept.map((value) => JSON.stringify(value).length))).toBeLessThan(1_000);
      expect(Math.max(...reports.map(({ readings = [] }) => readings.length))).toBe(LIMITS.readingsPerMessage);
    }),
    { numRuns: 5 },
  );
});

test("nothing that another account sends changes what a node's own messages give", () => {
  const names = fc.constantFrom('a', 'b', 'c');
  const theirs = fc.oneof(
    anything,
    fc
      .record({ t: names, ft: fc.constantFrom('%prefix%/%topic%/', 'tele/a', '%prefix%/b/%topic%', 'b/%prefix%') })
      .map((fields) => ['tasmota/discovery/BB0000000001/config', tasmota(fields)]),
    fc
      .tuple(names, topics, topics)
      .map(([node, stat_t, avty_t]) => [`homeassistant/sensor/${node}/air/config`, esphome(node, { stat_t, avty_t })]),
  );
  const ours = (meddling) => {
    const { send, reports } = site();
    for (const message of SOUND) send(...message);
    for (const [topic, payload] of meddling) send(topic, payload, 'theirs');
    for (const message of SOUND) send(...message);
    return reports.filter(({ speaker }) => speaker === 'ours');
  };
  const undisturbed = ours([]);
  fc.assert(
    fc.property(fc.array(theirs, { maxLength: 20 }), (meddling) => void expect(ours(meddling)).toEqual(undisturbed)),
  );
});

test('anything given as mappings is either taken or explained', () => {
  const fields = Object.fromEntries(
    ['topic', 'path', 'where', 'node', 'property', 'scale', 'true', 'false'].map((key) => [
      key,
      fc.oneof(fc.constantFrom('a', 'a/+', '{1}', '{', '$', 'a[0]', '2'), fc.jsonValue({ maxDepth: 1 })),
    ]),
  );
  fc.assert(
    fc.property(fc.oneof(fc.jsonValue(), fc.array(fc.record(fields, { requiredKeys: [] }))), (given) => {
      const parsed = parseMappings(given);
      if (typeof parsed === 'string') expect(parsed).toMatch(/wrong\. [A-Z"].+\.$/s);
      else expect(parseMappings(parsed)).toEqual(parsed);
    }),
    { numRuns: 300 },
  );
});

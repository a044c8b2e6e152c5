// What a reading costs in each family, against a bare value on mote/. Each message is one reading, the dearest case.
import { connectAsync } from 'mqtt';
import { warmAndSaturate } from '../load.js';
import { serialFamilies } from '../serial-families.js';
import { motegate } from '../systems.js';

const NODES = 100;
const CPU = 'CPU µs/reading';
const degrees = (i) => (20 + (i % 97) / 10).toFixed(1);

const tasmota = (node, i) => [
  `tele/n${node}/SENSOR`,
  `{"Time":"2026-03-01T09:00:00","DS18B20":{"Id":"0000AA000001","Temperature":${degrees(i)}},"TempUnit":"C"}`,
];
const esphome = (node, i) => [`n${node}/sensor/air/state`, degrees(i)];
const mapped = (node, i) => [`air/n${node}/json`, `{"model":"Nexus-TH","temperature_C":${degrees(i)}}`];
const MAPPINGS = [{ topic: 'air/+/json', path: 'temperature_C', node: '{1}', property: 'temperature' }];

async function discover({ port, login }) {
  const client = await connectAsync(`mqtt://127.0.0.1:${port}`, login('device'));
  for (let node = 0; node < NODES; node++) {
    const config = { dev_cla: 'temperature', unit_of_meas: '°C', stat_t: esphome(node, 0)[0] };
    await client.publishAsync(`homeassistant/sensor/n${node}/air/config`, JSON.stringify(config), { qos: 1 });
  }
  await client.endAsync();
}

export default async function ({ quick, compare, ratio }) {
  const count = quick ? 1_000 : 50_000;
  const overMqtt =
    (message, { prepare, env } = {}) =>
    async (scope) => {
      const system = await motegate(scope, { env });
      await prepare?.(system);
      return warmAndSaturate(scope, system, { count, nodes: NODES, message });
    };
  const { 'mote/': base, ...families } = await compare('A reading in each family', {
    'mote/': overMqtt(),
    Tasmota: overMqtt(tasmota),
    ESPHome: overMqtt(esphome, { prepare: discover }),
    'A mapping': overMqtt(mapped, { env: { MOTEGATE_MAPPINGS: JSON.stringify(MAPPINGS) } }),
    ...serialFamilies(count),
  });
  for (const [name, figures] of Object.entries(families))
    ratio(`CPU of ${name} against mote/`, figures[CPU], base[CPU], { atMost: 2 });
}

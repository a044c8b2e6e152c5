// The real Zigbee2MQTT, unmodified, for tests and benchmarks. A `scope` is { scratch, launch, atEnd }.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { connectAsync } from 'mqtt';
import { provideTool } from '../../deploy/setup/tools.js';
import { mosquitto } from './mosquitto.js';
import { until } from './resources.js';

export const ZIGBEE2MQTT_NETWORK = {
  pan_id: 0x4d2b,
  ext_pan_id: [8, 7, 6, 5, 4, 3, 2, 1],
  network_key: Array.from({ length: 16 }, (_, i) => 200 - 7 * i),
};

/** A data folder that forms a network on the stick. `settings` are added to its configuration, section by section. */
export function zigbee2mqttFolder({ scratch }, stick, settings = {}) {
  const config = {
    version: 5,
    mqtt: {},
    serial: { port: stick.url, adapter: 'zstack' },
    frontend: { enabled: false },
    ota: { disable_automatic_update_check: true },
    advanced: { log_level: 'warning', log_output: ['console'], ...ZIGBEE2MQTT_NETWORK },
  };
  for (const [section, given] of Object.entries(settings)) {
    config[section] = config[section] ? { ...config[section], ...given } : given;
  }
  const folder = scratch();
  writeFileSync(join(folder, 'configuration.yaml'), JSON.stringify(config));
  return folder;
}

/** A client that hears all under a base topic, of Zigbee2MQTT or of motegate's view. Its topics leave the base out. */
export async function zigbee2mqttClient({ atEnd }, port, { base = 'zigbee2mqtt', ...login } = {}) {
  const client = await connectAsync(`mqtt://127.0.0.1:${port}`, { reconnectPeriod: 0, ...login }, false);
  atEnd(() => client.end(true));
  const heard = [];
  client.on('error', () => {});
  client.on('message', (topic, bytes, { retain }) => {
    heard.push({ topic: topic.slice(base.length + 1), text: bytes.toString(), retain });
  });
  await client.subscribeAsync(`${base}/#`);
  let transactions = 0;

  /** Every payload so far on a topic. An empty one is undefined. */
  const all = (topic) =>
    heard.filter((one) => one.topic === topic).map(({ text }) => (text === '' ? undefined : JSON.parse(text)));
  const publish = (topic, payload) =>
    client.publishAsync(`${base}/${topic}`, typeof payload === 'string' ? payload : JSON.stringify(payload), {
      qos: 1,
    });

  /** Sends `bridge/request/<name>`, and gives the response to it. */
  async function request(name, body = {}) {
    const transaction = `test-${client.options.clientId}-${++transactions}`;
    await publish(`bridge/request/${name}`, { ...body, transaction });
    return until(() => all(`bridge/response/${name}`).find((response) => response.transaction === transaction));
  }

  return { client, heard, all, latest: (topic) => all(topic).at(-1), publish, request };
}

/**
 * Starts it on a data folder, with a Mosquitto of its own unless it is given a broker's `port`. Gives its process as
 * `child`, the broker's `port`, the `pids` of both, and all that `zigbee2mqttClient` gives.
 */
export async function startZigbee2mqtt(scope, data, { port, base, env } = {}) {
  const { node, folder } = provideTool('zigbee2mqtt');
  const broker = port ? { port, pids: [] } : await mosquitto(scope);
  const client = await zigbee2mqttClient(scope, broker.port, base && { base });
  const own = {
    ZIGBEE2MQTT_DATA: data,
    ZIGBEE2MQTT_CONFIG_MQTT_SERVER: `mqtt://127.0.0.1:${broker.port}`,
    Z2M_ONBOARD_NO_SERVER: '1',
    // Its packages are installed beside it, where an external converter would not find them.
    NODE_PATH: dirname(folder),
  };
  const child = scope.launch(node, ['index.js'], { cwd: folder, env: { ...own, ...env } });
  await until(() => {
    if (child.exitCode !== null) throw new Error(`Zigbee2MQTT did not start: ${child.output}`);
    // It says `online` before it takes requests.
    if (client.latest('bridge/state')?.state === 'online') void client.publish('bridge/request/health_check', '');
    return client.latest('bridge/response/health_check');
  }, 120);
  return { ...client, child, port: broker.port, pids: [...broker.pids, child.pid] };
}

/** Lets simulated devices join through `permit_join`, a few at a time, and waits until they are set up. */
export async function pairWithZigbee2mqtt({ request, all }, stick, devices) {
  const AT_ONCE = 8;
  const interviewed = () => all('bridge/event').filter(({ data }) => data.status === 'successful').length;
  const before = interviewed();
  for (const [index, device] of devices.entries()) {
    if (!stick.air.isOpen()) await request('permit_join', { time: 254 });
    await until(() => stick.air.join(device));
    await until(() => interviewed() - before > index - AT_ONCE);
  }
  await until(() => interviewed() - before >= devices.length);
  await quiet({ request }, devices);
}

/**
 * Waits until the devices have been sent nothing for a second. Configuring follows an interview, and has no event.
 * The bridge must also answer a run of requests meanwhile, since a stalled process sends nothing either.
 */
export async function quiet({ request }, devices) {
  const ANSWERS = 20;
  let [last, since, answers] = [[], 0, 0];
  await until(async () => {
    await request('health_check');
    const newest = devices.map(({ received }) => received.at(-1));
    if (last.length === 0 || newest.some((frame, i) => frame !== last[i]))
      [last, since, answers] = [newest, performance.now(), 0];
    return ++answers > ANSWERS && performance.now() - since > 1_000;
  });
}

// Zigbee2MQTT and motegate on the same simulated stick, with the same devices paired.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { SimulatedStick } from '#devices/simulated/zigbee/stick.js';
import { provideTool } from '../../deploy/setup/tools.js';
import { freePort, MAIN, until, withResources } from '../support/resources.js';
import { bareNode, mosquitto, motegate, peer } from './systems.js';
import { encodePublish, WireClient } from './wire-client.js';

const MIX = [
  'aqara',
  'sonoffThermometer',
  'hue',
  'aqaraThermometer',
  'tradfri',
  'sonoffZone',
  'sonoffMotion',
  'aqaraP1',
];
const REPEATER_EVERY = 10;
const DEFAULT_LOGGING = {
  ZIGBEE2MQTT_CONFIG_ADVANCED_LOG_LEVEL: 'info',
  ZIGBEE2MQTT_CONFIG_ADVANCED_LOG_OUTPUT: '["console","file"]',
};

/**
 * A stick with `count` devices of several makers, which Zigbee2MQTT has paired. Give it to either system below, to one
 * at a time. Call it in a `withResources` that lasts for the whole comparison.
 */
export async function pairedMesh(scope, count) {
  const stick = await new SimulatedStick().plugIn();
  scope.atEnd(() => stick.unplug());
  const devices = Array.from({ length: count }, (_, i) => {
    const model = MODELS[i % REPEATER_EVERY === REPEATER_EVERY - 1 ? 'plug' : MIX[i % MIX.length]];
    return new SimulatedDevice(model, `00158d00${(i + 1).toString(16).padStart(8, '0')}`);
  });
  const folder = scope.scratch();
  const config = {
    version: 5,
    mqtt: {},
    serial: { port: stick.url, adapter: 'zstack' },
    frontend: { enabled: false },
    ota: { disable_automatic_update_check: true },
    advanced: {
      log_level: 'warning',
      log_output: ['console'],
      pan_id: 0x4d2b,
      ext_pan_id: [8, 7, 6, 5, 4, 3, 2, 1],
      network_key: Array.from({ length: 16 }, (_, i) => 200 - 7 * i),
    },
  };
  writeFileSync(join(folder, 'configuration.yaml'), JSON.stringify(config));

  await withResources(async (inner) => {
    const { port, child } = await startZigbee2mqtt(inner, folder);
    const client = await (await WireClient.open(inner, port)).subscribe('zigbee2mqtt/bridge/event');
    let interviewed = 0;
    client.onPublish = (body) => body.includes('"successful"') && interviewed++;
    for (const [index, device] of devices.entries()) {
      if (!stick.air.isOpen())
        client.socket.write(encodePublish('zigbee2mqtt/bridge/request/permit_join', '{"time":254}'));
      await until(() => stick.air.join(device));
      await until(() => interviewed > index - MIX.length);
    }
    await until(() => interviewed === count);
    // Configuring follows the interview, and has no event.
    const frames = () => devices.reduce((sum, { received }) => sum + received.length, 0);
    for (let before = -1; before < frames(); await sleep(1_000)) before = frames();
    await child.end('SIGTERM');
  });
  return { stick, devices, folder, config };
}

async function startZigbee2mqtt(scope, data, settings) {
  const [{ node, folder }, broker] = [provideTool('zigbee2mqtt'), await mosquitto(scope)];
  const env = {
    ZIGBEE2MQTT_DATA: data,
    ZIGBEE2MQTT_CONFIG_MQTT_SERVER: `mqtt://127.0.0.1:${broker.port}`,
    Z2M_ONBOARD_NO_SERVER: '1',
    ...settings,
  };
  const watcher = await (await WireClient.open(scope, broker.port)).subscribe('zigbee2mqtt/bridge/devices');
  let ready = false;
  watcher.onPublish = () => {
    ready = true;
  };
  const child = scope.launch(node, ['index.js'], { cwd: folder, env });
  await until(() => {
    if (child.exitCode !== null) throw new Error(`Zigbee2MQTT did not start: ${child.output}`);
    return ready;
  }, 120);
  watcher.socket.destroy();
  return { ...broker, child, pids: [...broker.pids, child.pid] };
}

/** Unmodified, with Mosquitto. Its `pids` are those of both. */
export async function zigbee2mqtt(scope, mesh, { quiet = true } = {}) {
  const data = scope.scratch();
  cpSync(mesh.folder, data, { recursive: true });
  const system = await startZigbee2mqtt(scope, data, quiet ? {} : DEFAULT_LOGGING);
  return { ...system, states: 'zigbee2mqtt/+', events: 'zigbee2mqtt/+' };
}

/** It takes the network over with its own `import`. */
export async function motegateWithZigbee(scope, mesh, flags = {}) {
  const data = scope.scratch();
  const importing = scope.launch(process.execPath, [MAIN, 'import', 'zigbee2mqtt', mesh.folder, '--data', data]);
  if ((await importing.ended) !== 0) throw new Error(`The import failed: ${importing.output}`);
  const system = await motegate(scope, { ...flags, data, zigbee: mesh.stick.url, 'zigbee-adapter': 'zstack' });
  await until(async () => (await (await system.http('/api/v1/gateway')).json()).state.zigbee?.value === 'online');
  return system;
}

/** Its broker is in the same process, or `apart` in a second one. */
export async function bareHerdsman(scope, mesh, where) {
  const data = scope.scratch();
  cpSync(mesh.folder, data, { recursive: true });
  writeFileSync(join(data, 'network.json'), JSON.stringify(mesh.config));
  const { port, pids } = where === 'apart' ? await bareNode(scope) : { port: await freePort(), pids: [] };
  const child = scope.launch(process.execPath, [peer('bare-herdsman'), data, `${port}`, where]);
  await until(() => {
    if (child.exitCode !== null) throw new Error(`herdsman did not start: ${child.output}`);
    return child.out;
  });
  return { events: '#', port, login: () => ({}), pids: [...pids, child.pid] };
}

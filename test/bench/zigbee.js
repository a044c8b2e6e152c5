// Zigbee2MQTT and motegate on the same simulated stick, with the same devices paired.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { SimulatedStick } from '#devices/simulated/zigbee/stick.js';
import { freePort, MAIN, until, withResources } from '../support/resources.js';
import {
  pairWithZigbee2mqtt,
  startZigbee2mqtt,
  ZIGBEE2MQTT_NETWORK,
  zigbee2mqttFolder,
} from '../support/zigbee2mqtt.js';
import { bareNode, motegate, peer } from './systems.js';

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
  const folder = zigbee2mqttFolder(scope, stick);
  await withResources(async (inner) => {
    const running = await startZigbee2mqtt(inner, folder);
    await pairWithZigbee2mqtt(running, stick, devices);
    await running.child.end('SIGTERM');
  });
  return {
    stick,
    devices,
    folder,
    config: { serial: { port: stick.url, adapter: 'zstack' }, advanced: ZIGBEE2MQTT_NETWORK },
  };
}

/** Unmodified, with Mosquitto. Its `pids` are those of both. */
export async function zigbee2mqtt(scope, mesh, { quiet = true } = {}) {
  const data = scope.scratch();
  cpSync(mesh.folder, data, { recursive: true });
  const { client, port, child, pids } = await startZigbee2mqtt(scope, data, { env: quiet ? {} : DEFAULT_LOGGING });
  await client.endAsync();
  return { port, child, pids, login: () => ({}), states: 'zigbee2mqtt/+', events: 'zigbee2mqtt/+' };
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

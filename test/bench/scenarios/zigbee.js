import { setTimeout as sleep } from 'node:timers/promises';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { withResources } from '../../support/resources.js';
import { cpuOf, memoryOf, percentile } from '../measure.js';
import { topicOf, WireClient } from '../wire-client.js';
import { bareHerdsman, motegateWithZigbee, pairedMesh, zigbee2mqtt } from '../zigbee.js';

const DEVICES = 50;
/** Milliseconds between frames, which makes about 50 a second. */
const PACE = 20;

/** Milliseconds from each motion frame's leaving the stick until a subscriber has word of it. */
async function detections(subscriber, sensors, count) {
  const samples = [];
  for (let i = 0; i < count; i++) {
    const sensor = sensors[i % sensors.length];
    const heard = new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`A detection by ${sensor.address} was lost.`)), 10_000);
      subscriber.onPublish = (body) => {
        if (!topicOf(body).includes(sensor.address)) return;
        resolve(performance.now());
        clearTimeout(timer);
      };
    });
    const sent = performance.now();
    sensor.motion();
    samples.push((await heard) - sent);
    await sleep(PACE);
  }
  return samples;
}

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const mesh = await pairedMesh(site, DEVICES);
    // Each frame of these is a new detection to both systems.
    const sensors = mesh.devices.filter(({ model }) => model === MODELS.aqara || model === MODELS.tradfri);
    const count = quick ? 50 : 500;
    const run = (start) => async (scope) => {
      const system = await start(scope, mesh);
      const subscriber = await (await WireClient.open(scope, system.port, system.login('viewer'))).subscribe(
        system.events,
      );
      await sleep(1_000);
      await detections(subscriber, sensors, count);
      const cpu = cpuOf(system.pids);
      const samples = await detections(subscriber, sensors, count);
      return {
        'p50 ms': percentile(samples, 0.5),
        'p99 ms': percentile(samples, 0.99),
        'CPU µs/frame': (cpuOf(system.pids) - cpu) / count,
        MB: memoryOf(system.pids),
      };
    };
    const peers = {
      'Zigbee2MQTT + Mosquitto, quiet logs': run(zigbee2mqtt),
      'Zigbee2MQTT + Mosquitto, default logs': run((scope) => zigbee2mqtt(scope, mesh, { quiet: false })),
    };
    const floors = {
      'bare herdsman, two processes': run((scope) => bareHerdsman(scope, mesh, 'apart')),
      'bare herdsman, one process': run((scope) => bareHerdsman(scope, mesh, 'within')),
    };
    const all = await compare(
      `Zigbee frame to subscriber, ${DEVICES} devices`,
      { motegate: run(motegateWithZigbee), ...peers, ...floors },
      { rounds: 3 },
    );
    for (const name of Object.keys(peers)) {
      const theirs = all[name];
      ratio(`p50 against ${name}`, all.motegate['p50 ms'], theirs['p50 ms']);
      for (const floor of Object.keys(floors)) ratio(`The same of ${floor}`, all[floor]['p50 ms'], theirs['p50 ms']);
      ratio(`Memory, child included, against ${name}`, all.motegate.MB, theirs.MB, { atMost: 1 });
    }
  });
}

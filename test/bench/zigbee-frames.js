// What a motion frame costs, for any of the systems in zigbee.js.
import { setTimeout as sleep } from 'node:timers/promises';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { cpuOf, memoryOf, percentile } from './measure.js';
import { topicOf, WireClient } from './wire-client.js';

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

/** Gives a function that makes a contender of a system's `start`. */
export function framesOn(mesh, quick) {
  // Each frame of these is a new detection to both systems.
  const sensors = mesh.devices.filter(({ model }) => model === MODELS.aqara || model === MODELS.tradfri);
  const count = quick ? 50 : 500;
  return (start) => async (scope) => {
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
}

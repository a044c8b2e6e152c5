import { setTimeout as sleep } from 'node:timers/promises';
import { provideRelease } from '../../../deploy/setup/tools.js';
import { MINUTE } from '../../support/history-database.js';
import { withResources } from '../../support/resources.js';
import { saturate, temperature } from '../load.js';
import { bytesWrittenBy } from '../measure.js';
import { motegate } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const SENSORS = 50;

/** Sends readings from each sensor in turn, with `pause` after each, and gives the KB written for one. */
async function kilobytesAReading(scope, main, { qos, warmUp, count, pause }) {
  const gateway = await motegate(scope, { main });
  const sensor = await WireClient.open(scope, gateway.port, gateway.login('device'));
  await saturate(scope, gateway, { count: SENSORS, nodes: SENSORS });
  let before;
  for (let i = 0; i < warmUp + count; i++) {
    if (i === warmUp) before = bytesWrittenBy(gateway.pids);
    sensor.socket.write(encodePublish(...temperature(i % SENSORS, i), qos));
    await (pause ? pause(i) : new Promise((onAck) => Object.assign(sensor, { onAck })));
  }
  return (bytesWrittenBy(gateway.pids) - before) / count / 1000;
}

async function wear(scope, main, quick) {
  // Sensors' clocks drift, so a reading comes now just before its minute is up, and now just after.
  const pause = (i) => sleep(quick ? 10 : MINUTE / SENSORS + (Math.floor(i / SENSORS) % 2 ? 10 : -10));
  const inRealTime = { warmUp: SENSORS, count: 2 * SENSORS, pause };
  const [first, second, hurried] = await Promise.all([
    kilobytesAReading(scope, main, { ...inRealTime, qos: 1 }),
    kilobytesAReading(scope, main, { ...inRealTime, qos: 0 }),
    kilobytesAReading(scope, main, { qos: 1, warmUp: SENSORS, count: quick ? 100 : 21_000 }),
  ]);
  return { 'QoS 1': first, 'QoS 0': second, 'QoS 1, seven hours in a hurry': hurried };
}

export default async function ({ quick, compare }) {
  // Only bytes are counted, so both builds can run at once.
  const [ours, theirs] = await Promise.all(
    [undefined, provideRelease()].map((main) => withResources((scope) => wear(scope, main, quick))),
  );
  await compare(
    'KB written for a reading, from 50 sensors that each send one a minute. The target is 10',
    { motegate: () => ours, released: () => theirs },
    { rounds: 1 },
  );
}

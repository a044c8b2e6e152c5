import { setTimeout as sleep } from 'node:timers/promises';
import { withResources } from '../../support/resources.js';
import { temperature } from '../load.js';
import { memoryOf } from '../measure.js';
import { startNodeRed } from '../peers/node-red.js';
import { encodePublish, WireClient } from '../wire-client.js';
import { motegateWithZigbee, pairedMesh, zigbee2mqtt } from '../zigbee.js';

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const mesh = await pairedMesh(site, quick ? 10 : 200);
    async function stack(scope) {
      const system = await zigbee2mqtt(scope, mesh);
      return { ...system, pids: [...system.pids, (await startNodeRed(scope, system.port)).pid] };
    }
    /** Every device speaks twice, while a sketch gives the rules something to do and a dashboard listens. */
    const run = (start) => async (scope) => {
      const system = await start(scope);
      await (await WireClient.open(scope, system.port, system.login('viewer'))).subscribe('#');
      const sketch = await WireClient.open(scope, system.port, system.login('device'));
      for (const [i, device] of [...mesh.devices, ...mesh.devices].entries()) {
        if (device.model.motion) device.motion();
        else device.temperature(20 + i / 100);
        sketch.socket.write(encodePublish(...temperature(0, i)));
        await sleep(20);
      }
      return { MB: memoryOf(system.pids) };
    };
    const { motegate: ours, 'Mosquitto + Zigbee2MQTT + Node-RED': theirs } = await compare(
      `Memory with ${mesh.devices.length} Zigbee nodes`,
      { motegate: run((scope) => motegateWithZigbee(scope, mesh)), 'Mosquitto + Zigbee2MQTT + Node-RED': run(stack) },
      { rounds: 3 },
    );
    ratio('Memory, child included', ours.MB, theirs.MB, { atMost: 0.6 });
  });
}

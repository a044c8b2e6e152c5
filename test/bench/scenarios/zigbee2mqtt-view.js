import { withResources } from '../../support/resources.js';
import { motegateWithZigbee, pairedMesh, zigbee2mqtt } from '../zigbee.js';
import { framesOn } from '../zigbee-frames.js';

const DEVICES = 50;

/** The subscriber hears one message for each frame, as a flow that has moved over does. */
const withView = async (scope, mesh) => ({
  ...(await motegateWithZigbee(scope, mesh, { zigbee2mqtt: true })),
  events: 'zigbee2mqtt/+',
});

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const run = framesOn(await pairedMesh(site, DEVICES), quick);
    const all = await compare(`The Zigbee2MQTT view, ${DEVICES} devices`, {
      'view off': run(motegateWithZigbee),
      'view on': run(withView),
      'Zigbee2MQTT + Mosquitto': run(zigbee2mqtt),
    });
    const [off, on, theirs] = Object.values(all);
    ratio('CPU for a frame, on against off', on['CPU µs/frame'], off['CPU µs/frame'], { atMost: 1.15 });
    ratio('Memory with the view on, against Zigbee2MQTT + Mosquitto', on.MB, theirs.MB, { atMost: 1 });
  });
}

import { withResources } from '../../support/resources.js';
import { bareHerdsman, motegateWithZigbee, pairedMesh, zigbee2mqtt } from '../zigbee.js';
import { framesOn } from '../zigbee-frames.js';

const DEVICES = 50;

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const mesh = await pairedMesh(site, DEVICES);
    const run = framesOn(mesh, quick);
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

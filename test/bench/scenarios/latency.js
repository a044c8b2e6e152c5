import { motionProbe } from '../load.js';
import { bareNode, mosquitto, mosquittoWithNodeRed, mosquittoWithService, motegate } from '../systems.js';

export default async function ({ quick, compare, ratio }) {
  const run = (start) => async (scope) => {
    const measure = await motionProbe(scope, await start(scope));
    await measure(quick ? 1 : 5);
    return measure(quick ? 1 : 4);
  };
  const { motegate: ours, ...peers } = await compare('Motion to subscriber, at 500 a second', {
    motegate: run(motegate),
    'Mosquitto + service': run(mosquittoWithService),
    'Mosquitto + Node-RED': run(mosquittoWithNodeRed),
    'Mosquitto alone': run(mosquitto),
    'bare Node': run(bareNode),
  });
  ratio('p50 against Mosquitto + service', ours['p50 ms'], peers['Mosquitto + service']['p50 ms'], { atMost: 1 });
  ratio('p50 against Mosquitto + Node-RED', ours['p50 ms'], peers['Mosquitto + Node-RED']['p50 ms']);
  for (const floor of ['Mosquitto alone', 'bare Node'])
    ratio(`The same of ${floor}`, peers[floor]['p50 ms'], peers['Mosquitto + Node-RED']['p50 ms']);
}

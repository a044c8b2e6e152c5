import { setTimeout as sleep } from 'node:timers/promises';
import { provideNode24 } from '../../../deploy/setup/tools.js';
import { warmAndSaturate } from '../load.js';
import { memoryOf } from '../measure.js';
import { watchTemperatures } from '../rule-site.js';
import { mosquitto, mosquittoWithNodeRed, mosquittoWithService, motegate } from '../systems.js';

/** One for each node. */
const RULES = 100;

export default async function ({ quick, compare, ratio }) {
  const run = (start, rules) => async (scope) => {
    const system = await start(scope);
    await sleep(quick ? 0 : 3_000);
    const idle = memoryOf(system.pids);
    if (rules) await watchTemperatures(scope, system, { nodes: 100, rules });
    const figures = await warmAndSaturate(scope, system, { count: quick ? 1_000 : 120_000 });
    return { ...figures, 'idle MB': idle, 'loaded MB': memoryOf(system.pids) };
  };
  const all = await compare('Readings at QoS 1, saturated', {
    motegate: run(motegate, RULES),
    // Node-RED needs it, so this is the like-for-like comparison.
    'motegate on Node 24': run((scope) => motegate(scope, { node: provideNode24() }), RULES),
    'Mosquitto + service': run(mosquittoWithService),
    'Mosquitto + Node-RED': run(mosquittoWithNodeRed),
    'Mosquitto alone': run(mosquitto),
  });
  const against = (name, peer, measure, target) =>
    ratio(`${measure} of ${name} against ${peer}`, all[name][measure], all[peer][measure], target);
  against('motegate', 'Mosquitto + service', 'CPU µs/reading', { atMost: 0.5 });
  against('motegate', 'Mosquitto alone', 'readings/s', { atLeast: 0.4 });
  against('motegate', 'Mosquitto + Node-RED', 'readings/s');
  against('motegate on Node 24', 'Mosquitto + Node-RED', 'readings/s', { atLeast: 3 });
  against('Mosquitto alone', 'Mosquitto + Node-RED', 'readings/s');
}

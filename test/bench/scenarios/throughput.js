import { setTimeout as sleep } from 'node:timers/promises';
import { warmAndSaturate } from '../load.js';
import { memoryOf } from '../measure.js';
import { mosquitto, mosquittoWithNodeRed, mosquittoWithService, motegate } from '../systems.js';

export default async function ({ quick, compare, ratio }) {
  const run = (start, count) => async (scope) => {
    const system = await start(scope);
    await sleep(quick ? 0 : 1_000);
    const idle = memoryOf(system.pids);
    const figures = await warmAndSaturate(scope, system, { count: quick ? 1_000 : count });
    return { ...figures, 'idle MB': idle, 'loaded MB': memoryOf(system.pids) };
  };
  const { motegate: ours, ...peers } = await compare('Readings at QoS 1, saturated', {
    motegate: run(motegate, 100_000),
    'Mosquitto + service': run(mosquittoWithService, 50_000),
    'Mosquitto + Node-RED': run(mosquittoWithNodeRed, 25_000),
    'Mosquitto alone': run(mosquitto, 100_000),
  });
  const [cpu, rate] = ['CPU µs/reading', 'readings/s'];
  ratio('CPU against Mosquitto + service', ours[cpu], peers['Mosquitto + service'][cpu], { atMost: 0.67 });
  ratio('Rate against Mosquitto + Node-RED', ours[rate], peers['Mosquitto + Node-RED'][rate], { atLeast: 3 });
  ratio('Rate against Mosquitto alone', ours[rate], peers['Mosquitto alone'][rate], { atLeast: 0.4 });
}

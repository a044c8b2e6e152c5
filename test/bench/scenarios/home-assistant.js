import { setTimeout as sleep } from 'node:timers/promises';
import { saturate } from '../load.js';
import { motegate } from '../systems.js';
import { WireClient } from '../wire-client.js';

export default async function ({ quick, compare, ratio }) {
  const run = (flags) => async (scope) => {
    const system = await motegate(scope, flags);
    // The load's own subscriber reads the states, as Home Assistant would. This one follows discovery.
    await (await WireClient.open(scope, system.port, system.login('automation'))).subscribe('homeassistant/#');
    const count = quick ? 1_000 : 200_000;
    await saturate(scope, system, { count: count / 4 });
    // New nodes are announced a little later, which is no cost of a reading.
    await sleep(2_000);
    return saturate(scope, system, { count });
  };
  const { on, off } = await compare('The Home Assistant view', { on: run({ homeassistant: true }), off: run({}) });
  ratio('CPU with the view on against off', on['CPU µs/reading'], off['CPU µs/reading'], { atMost: 1.05 });
}

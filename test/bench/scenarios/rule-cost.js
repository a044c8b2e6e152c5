import { saturate } from '../load.js';
import { watchTemperatures } from '../rule-site.js';
import { motegate } from '../systems.js';

const RULES = 1_000;

export default async function ({ quick, compare, ratio }) {
  const count = quick ? 2_000 : 150_000;
  const run = (nodes, rules) => async (scope) => {
    const system = await watchTemperatures(scope, await motegate(scope), { nodes, rules, plugCount: RULES / 4 });
    // V8 compiles a reading's path again some seconds in, and takes longer over it with rules. No reading should pay for that.
    await saturate(scope, system, { nodes, count });
    await saturate(scope, system, { nodes, count });
    return saturate(scope, system, { nodes, count });
  };
  for (const nodes of [1_000, 100]) {
    const { none, '1,000 rules': some } = await compare(
      `Readings of ${nodes} nodes, each watched by ${RULES / nodes} of the rules`,
      { none: run(nodes, 0), '1,000 rules': run(nodes, RULES) },
    );
    ratio('CPU for a reading against no rules', some['CPU µs/reading'], none['CPU µs/reading'], { atMost: 1.15 });
  }
}

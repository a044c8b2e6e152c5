// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { until } from '../../support/resources.js';
import { saturate } from '../load.js';
import { defineRules, plugs } from '../rule-site.js';
import { motegate } from '../systems.js';

const [RULES, PLUGS] = [1_000, 250];

/** The load's temperatures lie between 20 and 30. So of four rules, one holds its plug on and one is counting a `for`. */
function ruleOf(i, nodes) {
  const [value, plug] = [`node/n${Math.floor((i * nodes) / RULES)}/temperature`, `node/p${Math.floor(i / 4)}`];
  return [
    { while: { value, below: 5, until: 7 }, switch: [plug] },
    { while: { value, above: 15, until: 12 }, switch: [plug] },
    { when: { value, above: 40 }, then: [{ notify: 'Hot' }] },
    { when: { value, above: 15, for: 3_600 }, then: [{ notify: 'Warm' }] },
  ][i % 4];
}

export default async function ({ quick, compare, ratio }) {
  const count = quick ? 2_000 : 150_000;
  const run = (nodes, rules) => async (scope) => {
    const system = await motegate(scope);
    await saturate(scope, system, { nodes, count: nodes });
    const heaters = await plugs(scope, system, PLUGS);
    await defineRules(system, Object.fromEntries(Array.from({ length: rules }, (_, i) => [`r${i}`, ruleOf(i, nodes)])));
    await saturate(scope, system, { nodes, count: count / 2 });
    await until(() => heaters.on.size === rules / 4);
    return saturate(scope, system, { nodes, count });
  };
  for (const nodes of [1_000, 100]) {
    const { none, '1,000 rules': some } = await compare(
      `Readings of ${nodes} nodes, each watched by ${RULES / nodes} of the rules`,
      { none: run(nodes, 0), '1,000 rules': run(nodes, RULES) },
      { rounds: 3 },
    );
    ratio('CPU for a reading against no rules', some['CPU µs/reading'], none['CPU µs/reading'], { atMost: 1.15 });
  }
}

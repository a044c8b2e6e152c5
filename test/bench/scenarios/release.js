import { provideRelease } from '../../../deploy/setup/tools.js';
import { motionProbe, warmAndSaturate } from '../load.js';
import { motegate } from '../systems.js';

export default async function ({ quick, compare, ratio }) {
  const main = provideRelease();
  async function against(title, measure, work) {
    const { motegate: ours, released } = await compare(title, {
      motegate: async (scope) => work(scope, await motegate(scope)),
      released: async (scope) => work(scope, await motegate(scope, { main })),
    });
    ratio(`${measure} against the released build`, ours[measure], released[measure], { atMost: 1.1 });
  }
  await against('Readings at QoS 1, saturated', 'CPU µs/reading', (scope, system) =>
    warmAndSaturate(scope, system, { count: quick ? 1_000 : 80_000 }),
  );
  await against('Motion to subscriber, at 500 a second', 'p50 ms', async (scope, system) => {
    const measure = await motionProbe(scope, system);
    await measure(quick ? 1 : 3);
    return measure(quick ? 1 : 3);
  });
}

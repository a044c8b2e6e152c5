// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { House } from '../../../support/house.js';

const sensor = fc.constantFrom('hall', 'stairs');
const lamp = fc.constantFrom('a', 'b', 'c');
const RULES = {
  hall: { while: { motion: 'node/hall' }, switch: ['node/a'], off_after: 20 },
  stairs: { while: { motion: 'zone/up' }, switch: ['node/a', 'zone/up'], with: { transition: 1 } },
  pulse: {
    when: { event: 'node/hall/motion' },
    then: [{ set: 'node/c/on', to: true }, { wait: 15 }, { set: 'node/c/on', to: false }],
  },
};
const kind = (...names) => fc.constantFrom(...names);
const action = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      kind: kind('sense'),
      sensor,
      motion: fc.boolean(),
      sense: kind('edge', 'edge', 'restored'),
      age: kind(0, 0, 0, 6_000),
    }),
  },
  { weight: 3, arbitrary: fc.record({ kind: kind('wait'), seconds: kind(1, 5, 12, 30) }) },
  fc.record({ kind: kind('hand', 'deafen'), lamp, to: fc.boolean() }),
  fc.record({ kind: kind('cut', 'cutAfterDetection'), sensor, seconds: kind(1, 8, 500) }),
  fc.record({ kind: kind('step'), seconds: kind(-7e6, -5, 5, 7e6) }),
  fc.record({ kind: kind('enable'), rule: kind(...Object.keys(RULES)), to: fc.boolean() }),
);

async function play(actions) {
  const house = new House();
  const relays = Object.fromEntries(['a', 'b', 'c'].map((id) => [id, house.addRelay(id, 'brightness')]));
  for (const id of ['hall', 'stairs']) house.report(id, { motion: false });
  for (const id of ['stairs', 'b']) await house.set(`node/${id}/zone`, 'up');
  for (const [id, definition] of Object.entries(RULES)) await house.define(id, definition);
  await house.pass(1);

  let [detectedAt, ons] = [-Infinity, 0];
  const litByRule = new Set();
  const send = house.driver.send;
  house.driver.send = (device, command) => {
    const relay = relays[device.address];
    if (command.value && !relay.deaf && !relay.on) {
      ons++;
      litByRule.add(device.address);
      expect(house.clock.monotonic() - detectedAt, 'an on needs a detection in the last 10 s').toBeLessThan(10_000);
    }
    return send(device, command);
  };
  // Devices say how they stand when they find the gateway again.
  const cut = async (seconds, disk) => {
    await house.cut(seconds, disk);
    for (const [id, { on }] of Object.entries(relays)) await house.sense(id, { on });
  };
  const perform = {
    sense({ sensor, motion, sense, age }) {
      if (motion && sense === 'edge' && age === 0) detectedAt = house.clock.monotonic();
      return house.sense(sensor, { motion }, { sense, age });
    },
    wait: ({ seconds }) => house.pass(seconds),
    hand({ lamp, to }) {
      if (relays[lamp].on !== to) litByRule.delete(lamp);
      return house.flip(lamp, to);
    },
    deafen: ({ lamp, to }) => Object.assign(relays[lamp], { deaf: to }),
    cut: ({ seconds }) => cut(seconds),
    async cutAfterDetection({ sensor, seconds }) {
      const disk = house.saveDisk();
      await perform.sense({ sensor, motion: true, sense: 'edge', age: 0 });
      await cut(seconds, disk);
    },
    step: ({ seconds }) => house.clock.step(seconds),
    enable: ({ rule, to }) => house.set(`rule/${rule}/enabled`, to),
  };
  for (const next of actions) {
    await perform[next.kind](next);
    await house.pass(0.1);
  }
  for (const id of ['hall', 'stairs']) await house.sense(id, { motion: false });
  for (const relay of Object.values(relays)) relay.deaf = false;
  await house.pass(90);
  expect(
    [...litByRule].filter((id) => relays[id].on),
    'left on',
  ).toEqual([]);
  return ons;
}

test('over any detections, hands, deaf relays, power cuts and clock steps, an on has a live cause and is followed by an off', async () => {
  let ons = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(action, { maxLength: 25, size: 'max' }), async (actions) => {
      ons += await play(actions);
    }),
    { numRuns: Number(process.env.RUNS ?? 300) },
  );
  // Rules that never switched would pass the above.
  expect(ons).toBeGreaterThan(200);
});

// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { expect, test } from 'vitest';
import { House } from '../../../support/house.js';

const OPENS = { event: 'node/door/change', where: { value: false } };
const chimeFor = (seconds) => [
  { set: 'node/chime/on', to: true },
  { wait: seconds },
  { set: 'node/chime/on', to: false },
];

async function door(definition) {
  const house = new House();
  const chime = house.addRelay('chime');
  house.report('door', { contact: true });
  await house.define('door', definition);
  await house.pass(1);
  const told = () => house.events('rule/door/notify').map(({ text }) => text);
  return {
    house,
    chime,
    told,
    open: () => house.sense('door', { contact: false }),
    close: () => house.sense('door', { contact: true }),
  };
}

test('steps run in order for an event that has the wanted fields', async () => {
  const rest = [
    { toggle: 'node/chime/on' },
    { notify: 'Open {{now}}' },
    { publish: 'house/door', payload: { open: true } },
  ];
  const { house, chime, told, open, close } = await door({ when: OPENS, then: [...chimeFor(1), ...rest] });
  await open();
  expect([chime.switched, told(), house.state('rule/door/status')]).toEqual([[true], [], 'active']);
  await close();
  await house.pass(1);
  expect(chime.on).toBe(true);
  expect([told(), house.state('rule/door/status')]).toEqual([['Open {{now}}'], 'idle']);
  expect(house.published).toMatchObject([{ topic: 'house/door', payload: '{"open":true}', retain: false }]);
});

test('a value must last, counts on through a restart, and fires once until it has stopped holding', async () => {
  const when = { value: 'node/door/contact', is: false, for: 300 };
  const { house, told, open, close } = await door({ when, then: [{ notify: 'Left open' }] });
  await open();
  await house.pass(299);
  await close();
  await open();
  await house.pass(100);
  await house.cut(100);
  await house.pass(99);
  expect(told()).toEqual([]);
  await house.pass(1);
  await open();
  await house.pass(600);
  expect(told()).toEqual(['Left open']);
});

test.each([
  [65, ['Done']],
  [71, []],
])('after %i seconds down, a wait of 60 is followed by its off and by %o', async (down, expected) => {
  const { house, chime, told, open } = await door({ when: OPENS, then: [...chimeFor(60), { notify: 'Done' }] });
  await open();
  await house.cut(down);
  await house.cut(1);
  expect([chime.switched, told()]).toEqual([[true, false], expected]);
});

test('a step that may have run just before a power cut does not run again', async () => {
  const { house, chime, open } = await door({ when: OPENS, then: [{ wait: 5 }, { toggle: 'node/chime' }] });
  await open();
  house.advance(5);
  const disk = house.saveDisk();
  await house.settle();
  await house.cut(1, disk);
  await house.sense('chime', { on: true });
  await house.pass(5);
  expect(chime.switched).toEqual([true]);
});

test('a pulse whose start a power cut has lost is ended', async () => {
  const { house, chime, open } = await door({ when: OPENS, then: chimeFor(60) });
  const disk = house.saveDisk();
  await open();
  await house.cut(1, disk);
  await house.sense('chime', { on: true });
  expect(chime.switched).toEqual([true, false]);
});

test('removing a rule in the middle of its steps switches off, and does nothing else', async () => {
  const { house, chime, told, open } = await door({ when: OPENS, then: [...chimeFor(60), { notify: 'Done' }] });
  await open();
  await house.set('rule/door/remove', true);
  expect([chime.switched, told()]).toEqual([[true, false], []]);
});

test('a time of day that a restart or a step of the clock passes over is missed, and one that comes twice runs once', async () => {
  const { house, told } = await door({ when: { at: '09:00' }, then: [{ notify: 'Nine' }] });
  await house.cut(3_602);
  house.clock.step(86_400);
  await house.pass(5);
  expect(told()).toEqual([]);
  await house.pass(86_400);
  house.clock.step(-600);
  await house.pass(1_200);
  expect(house.events('rule/door/ran')).toMatchObject([{ cause: 'time', at: '2026-03-03T09:00:00.000Z' }]);
});

const ON = { value: 'node/chime/on', is: true };
const OFF = { value: 'node/chime/on', is: false };

test.each([
  ['through a device', { a: { while: OFF, switch: ['node/chime'] } }],
  [
    'through another rule and a wait',
    {
      a: { when: ON, then: [{ wait: 2 }, { set: 'node/chime/on', to: false }] },
      b: { when: OFF, then: [{ wait: 2 }, { set: 'node/chime/on', to: true }] },
    },
  ],
  ['by a test event', { a: { when: { event: 'node/door/motion' }, then: [{ set: 'node/door/test', to: true }] } }],
])('a rule that keeps causing itself %s is stopped until it is enabled again', async (_, rules) => {
  const { house, chime } = await door({ when: OPENS, then: [{ notify: 'Open' }] });
  for (const [id, definition] of Object.entries(rules)) await house.define(id, definition);
  await house.flip('chime', false);
  await house.set('node/door/test', true);
  await house.pass(60);
  for (const id of Object.keys(rules)) expect(house.state(`rule/${id}/fault`)).toMatch(/keeps causing itself/);
  expect(chime.switched.length).toBeLessThan(10);
  await house.set('rule/a/enabled', true);
  expect(house.states('rule/a/status').slice(-2)).toEqual(['broken', 'idle']);
});

test("a loop through a relay's trigger is stopped, and the rule that set it off is not", async () => {
  const { house, open } = await door({ when: OPENS, then: [{ set: 'node/chime/on', to: true }] });
  await house.set('node/chime/trigger', 'on');
  const then = [{ wait: 1 }, { set: 'node/chime/on', to: false }, { wait: 1 }, { set: 'node/chime/on', to: true }];
  await house.define('a', { when: { event: 'node/chime/motion' }, then });
  await open();
  await house.pass(60);
  expect([house.state('rule/a/status'), house.state('rule/door/status')]).toEqual(['broken', 'idle']);
});

test.each([
  [10, 60],
  [60, 10],
])(
  'of a pulse of %i s and a motion light of %i s on one lamp, the last to end switches it off',
  async (pulse, offAfter) => {
    const { house, chime, open } = await door({ when: OPENS, then: chimeFor(pulse) });
    await house.define('hall', { while: { motion: 'node/door' }, switch: ['node/chime'], off_after: offAfter });
    await open();
    for (const motion of [true, false]) await house.sense('door', { motion });
    await house.pass(59);
    expect(chime.switched).toEqual([true]);
    await house.pass(1);
    expect(chime.switched).toEqual([true, false]);
  },
);

test('a button that is pressed again and again is no loop, and a flood of presses is cut to the limit', async () => {
  const { house, chime } = await door({ when: { event: 'node/door/press' }, then: [{ toggle: 'node/chime' }] });
  const press = () => house.sense('door', {}, { presses: [{ action: 'single' }] });
  for (let count = 0; count < 60; count++) await press();
  expect([chime.switched.length, house.events('rule/door/skipped').length]).toEqual([50, 1]);
  await house.pass(1);
  await press();
  expect(chime.switched).toHaveLength(51);
});

const light = { while: { motion: 'node/door' }, switch: ['node/chime'] };

test.each([
  [{ ...light, of_after: 5 }, 'bad_value', /^definition\.of_after: There is no such key.*off_after/],
  [{ while: { motion: 'node/door' }, swich: [] }, 'bad_value', /^definition\.swich: There is no such key/],
  [{ switch: ['node/chime'] }, 'bad_value', /^definition: .*while, when/],
  [{ ...light, if: [{ value: 'node/door/contact', belo: 1 }] }, 'bad_value', /^definition\.if\[0\]\.belo:/],
  [{ ...light, if: [{ from: '25:00', to: 'sunrise' }] }, 'bad_value', /^definition\.if\[0\]\.from: .*time of day/],
  [{ ...light, if: [{ from: '22:00', to: 'sunrise' }] }, 'bad_value', /^definition\.if\[0\]\.to: .*location/],
  [{ ...light, with: { brightness: 300 } }, 'bad_value', /^definition\.with\.brightness: .*0 to 100/],
  [{ ...light, with: { brightnes: 3 } }, 'bad_value', /^definition\.with\.brightnes: .*no such key/],
  [{ ...light, switch: ['node/chime', 'node/door'] }, 'bad_value', /^definition\.switch\[1\]: .*cannot be switched/],
  [{ ...light, switch: ['node/door/armed'] }, 'bad_value', /is a setting/],
  [{ ...light, switch: ['node/nowhere'] }, 'unknown_node', /^definition\.switch\[0\]: There is no node\/nowhere/],
  [{ ...light, while: { value: 'node/door/temprature', below: 5 } }, 'bad_value', /has no "temprature"/],
  [
    { ...light, while: { value: 'node/door/temperature', below: 5, until: 3 } },
    'bad_value',
    /until must be at least 5/,
  ],
  [{ ...light, while: { value: 'node/door/contact', is: 'open' } }, 'bad_value', /true or false/],
  [{ when: { event: 'node/door/opened' }, then: [{ wait: 1 }] }, 'bad_value', /has no event "opened"/],
  [{ when: OPENS, then: [{ wait: 1 }, { wait: -1 }] }, 'bad_value', /^definition\.then\[1\]\.wait:/],
  [{ when: OPENS, then: [{ run: 'rm' }] }, 'bad_value', /^definition\.then\[0\]: .*set, toggle, wait/],
  [{ when: OPENS, then: [{ set: 'node/door/remove', to: true }] }, 'bad_value', /installer role/],
  [{ when: OPENS, then: [{ set: 'node/door/hold', to: -1 }] }, 'bad_value', /0 to 86400/],
  [{ when: OPENS, then: [{ publish: 'mesh/main/state/status' }] }, 'bad_value', /^definition\.then\[0\]\.publish:/],
])('%j is rejected whole, with the place of its mistake', async (definition, code, reason) => {
  const { house } = await door({ when: OPENS, then: [{ wait: 1 }] });
  expect(await house.set('rule/bad/definition', definition)).toMatchObject({
    code,
    reason: expect.stringMatching(reason),
  });
  expect(house.ids('rule')).toEqual(['door']);
});

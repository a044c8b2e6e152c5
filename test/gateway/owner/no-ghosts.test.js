import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundTo } from '#gateway/core/node/state.js';
import { bindingOf, Core } from '../../support/core.js';

const id = fc.constantFrom('a', 'b');
const seconds = fc.constantFrom(1, 4, 30, 100, 4_000, 200_000);
const sense = fc.constantFrom('edge', 'level', 'restored');
const setting = fc.oneof(
  fc.tuple(fc.constantFrom('hold', 'cooldown', 'warmup'), fc.constantFrom(0, 10, 600)),
  fc.tuple(fc.constant('timeout'), fc.constantFrom(null, 1, 90)),
  fc.tuple(fc.constant('armed'), fc.boolean()),
  fc.tuple(fc.constant('zone'), fc.constantFrom(null, 'x', 'y')),
  fc.tuple(fc.constant('trigger'), fc.constantFrom(null, 'contact', '!contact')),
  fc.tuple(fc.constant('replaces'), id),
  fc.constant(['remove', true]),
);
const action = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      kind: fc.constant('sense'),
      id,
      property: fc.constantFrom('motion', 'contact'),
      value: fc.boolean(),
      sense,
      age: fc.constantFrom(0, 0, 2_000, 6_000, null),
    }),
  },
  fc.record({
    kind: fc.constant('other'),
    id,
    presence: fc.constantFrom('heard', 'gone'),
    uptime: fc.constantFrom(undefined, 0),
  }),
  fc.record({ kind: fc.constant('resend'), index: fc.nat(20) }),
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('set'), id, setting }) },
  fc.record({ kind: fc.constant('walk'), seconds: fc.constantFrom(0, 60) }),
  fc.record({ kind: fc.constantFrom('wait', 'restart'), seconds }),
  fc.record({ kind: fc.constant('step'), seconds: fc.constantFrom(-1.7e9, -7e6, -5, 5, 7e6) }),
);

/** Gives the motion events that each action led to, with whether it could have been a live detection. */
function play(actions) {
  const [sent, outcomes] = [[], []];
  let fired = [];
  const core = new Core({
    listen: ({ type, name, thing }) => type === 'event' && name === 'motion' && fired.push(thing.kind),
  });
  const { clock } = core;
  const nodeOf = (address) => boundTo(core.things, bindingOf(address));
  const apply = (thing, property, value) =>
    core.owner.submit(thing, { type: 'set', id: 'c', property, value }, { type: 'gateway' });
  const levels = new Map();

  const perform = {
    sense({ id, property, value, sense, age }) {
      const trigger = nodeOf(id)?.profile.settings.trigger.value;
      const active = property === 'motion' ? value : trigger === (value ? 'contact' : '!contact');
      const repeatsMotion = property === 'motion' && sense === 'level' && !trigger && levels.get(id) === true;
      const report = {
        device: bindingOf(id),
        readings: [{ property, value, sense }],
        age,
        number: { boot: 'b', seq: sent.length },
      };
      core.submit(report);
      sent.push({ report, id });
      levels.set(id, property === 'motion' && !trigger ? value : undefined);
      return active && sense !== 'restored' && age !== null && age <= 5_000 && !repeatsMotion;
    },
    other: ({ id, presence, uptime }) =>
      void core.submit({ device: bindingOf(id), presence, uptime, readings: [{ property: 'battery', value: 50 }] }),
    resend: ({ index }) => void (sent[index] && core.submit(sent[index].report)),
    set({ id, setting: [property, value] }) {
      const [node, old] = [nodeOf(id), property === 'replaces' ? nodeOf(value) : undefined];
      if (!node || (property === 'replaces' && (!old || old === node))) return;
      apply(node, property, old?.id ?? value);
      // A device whose node is gone comes back as a new one, which has never seen its numbers.
      const gone = old ? value : property === 'remove' ? id : undefined;
      for (const [i, each] of sent.entries()) if (each?.id === gone) sent[i] = undefined;
      if (gone || property === 'trigger') levels.clear();
    },
    walk: ({ seconds }) => apply(core.things.gateway, 'walk_test', seconds),
    wait: ({ seconds }) => clock.advance(Math.min(seconds, 4_000)),
    step: ({ seconds }) => clock.step(seconds),
    restart: ({ seconds }) => core.restart(seconds),
  };

  for (const next of actions) {
    fired = [];
    outcomes.push({ action: next, live: perform[next.kind](next) === true, fired });
  }
  return outcomes;
}

test('no order of reports, setters, restarts and clock steps fires a motion event without a live detection', () => {
  let events = 0;
  fc.assert(
    fc.property(fc.array(action, { maxLength: 40, size: 'max' }), (actions) => {
      for (const { action, live, fired } of play(actions)) {
        expect(live ? [[], ['node'], ['node', 'zone']] : [[]], JSON.stringify(action)).toContainEqual(fired);
        events += fired.length;
      }
    }),
    { numRuns: 600 },
  );
  // A gateway that never fired would pass the above.
  expect(events).toBeGreaterThan(200);
});

const input = fc.oneof(
  fc.record({ kind: fc.constant('press'), age: fc.constantFrom(0, 0, 6_000, null) }),
  fc.record({
    kind: fc.constant('read'),
    property: fc.constantFrom('water_leak', 'contact'),
    value: fc.boolean(),
    sense,
    age: fc.constantFrom(0, 0, 6_000, null),
  }),
  fc.record({ kind: fc.constant('resend'), index: fc.nat(10) }),
  fc.record({ kind: fc.constantFrom('wait', 'restart', 'step'), seconds }),
);

test('presses and first values fire once each if they are live, and never otherwise', () => {
  const counts = { press: 0, change: 0 };
  fc.assert(
    fc.property(fc.array(input, { maxLength: 20, size: 'max' }), (inputs) => {
      const [core, sent, known] = [new Core(), [], new Map()];
      for (const { kind, property, value, sense, age, index, seconds } of inputs) {
        const [from, isLive] = [core.changes.length, age === 0];
        let expected = [];
        if (kind === 'press' || kind === 'read') {
          const contents =
            kind === 'press' ? { presses: [{ action: 'single' }] } : { readings: [{ property, value, sense }] };
          sent.push({ device: bindingOf('a'), ...contents, age, number: { boot: 'b', seq: sent.length } });
          core.submit(sent.at(-1));
          const isAlarming = value === (property === 'water_leak') && sense !== 'restored';
          const isNews = known.has(property) ? known.get(property) !== value : isAlarming;
          if (isLive && (kind === 'press' || isNews)) expected = [kind === 'press' ? 'press' : 'change'];
          if (kind === 'read') known.set(property, core.state(`node/a/${property}`));
        } else if (kind === 'resend' && sent[index]) core.submit(sent[index]);
        else if (kind === 'wait') core.advance(Math.min(seconds, 100));
        else if (kind === 'restart') core.restart(seconds);
        else if (kind === 'step') core.clock.step(seconds);
        const fired = core.changes.slice(from).filter(({ name }) => name === 'press' || name === 'change');
        expect(fired.map(({ name }) => name)).toEqual(expected);
        expect(core.state('node/a/action')).toBeUndefined();
        for (const name of expected) counts[name]++;
      }
    }),
    { numRuns: 400 },
  );
  expect(Math.min(counts.press, counts.change)).toBeGreaterThan(100);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gatewayState } from '#gateway/owner/gateway-state.js';
import { Core } from '../../support/core.js';
import { hallway } from '../../support/house.js';

const id = fc.constantFrom('a', 'b', 'c');
const request = fc.oneof(
  fc.record({ type: fc.constantFrom('report', 'receive'), id, motion: fc.boolean(), temperature: fc.nat(30) }),
  fc.record({ type: fc.constant('zone'), id, zone: fc.constantFrom('x', 'y', null) }),
  fc.record({ type: fc.constantFrom('test', 'remove'), id }),
  fc.record({ type: fc.constant('problem'), code: id }),
);
/** What one listener asks for at each change that it hears, until the list runs out. */
const script = fc.array(fc.option(request, { freq: 2 }), { maxLength: 30, size: 'max' });

function ask(core, { type, id, motion, temperature, zone, code }) {
  const set = (property, value) =>
    core.owner.submit({ kind: 'node', id }, { type: 'set', id: 'c', property, value }, { type: 'gateway' });
  if (type === 'report' || type === 'receive') core[type](id, { motion, temperature });
  else if (type === 'test') void core.set(`node/${id}/test`, true);
  else if (type === 'problem') gatewayState(core.owner).show('problems', [{ code }]);
  else set(type, type === 'zone' ? zone : true);
}

test('changes reach every listener in one order, whatever the listeners ask for in turn', async () => {
  let askedInTurn = 0;
  const listeners = fc.array(script, { minLength: 2, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(listeners, fc.array(request, { minLength: 1 }), async (scripts, requests) => {
      const core = new Core();
      let [depth, deepest] = [0, 0];
      const heard = scripts.map((steps) => {
        const changes = [];
        core.owner.subscribe((change) => {
          deepest = Math.max(deepest, ++depth);
          const next = steps[changes.length];
          if (next) ask(core, next);
          if (next) askedInTurn++;
          changes.push(change);
          depth--;
        });
        return changes;
      });
      const before = core.changes.length;
      for (const each of requests) ask(core, each);
      await new Promise(setImmediate);

      const stream = core.changes.slice(before);
      for (const changes of heard) expect(changes.map((change) => stream.indexOf(change))).toEqual([...stream.keys()]);
      expect(deepest).toBeLessThanOrEqual(1);
      // The last state that a listener has heard of is the owner's own.
      const last = new Map(stream.flatMap((change) => (change.type === 'state' ? [[pathOf(change), change]] : [])));
      for (const [path, { thing, held }] of last) {
        if (core.things.get(thing) && core.state(path) !== undefined) expect(core.state(path)).toEqual(held.value);
      }
    }),
    { numRuns: 200 },
  );
  expect(askedInTurn).toBeGreaterThan(1_000);
});

const pathOf = ({ thing, property }) => `${thing.kind}/${thing.id}/${property}`;

test('each change has its cause, which is handed on to what follows from it', async () => {
  const core = new Core();
  const causesOf = (path) =>
    core.changes.filter((change) => change.type === 'state' && pathOf(change) === path).map(({ cause }) => cause);
  core.report('hall', { motion: false });
  await core.set('node/hall/zone', 'ground');
  await core.set('node/hall/timeout', 5, { as: 'automation' });
  core.report('hall', { motion: true });
  core.advance(5);
  expect(causesOf('node/hall/timeout').at(-1)).toEqual({ type: 'account', name: 'automation' });
  expect(causesOf('zone/ground/motion')).toEqual([
    { type: 'account', name: 'installer' },
    { type: 'device' },
    { type: 'deadline' },
  ]);
});

test('a listener to some types hears those alone, in its turn among the listeners to all', () => {
  const [core, heard] = [new Core(), []];
  const listener = (name) => (change) => heard.push(`${name} ${change.type}`);
  core.report('a', { temperature: 20 });
  core.owner.subscribe(listener('first'));
  core.owner.on(['state', 'removed'], listener('second'));
  core.owner.subscribe(listener('third'));
  core.report('a', { temperature: 21 });
  expect(heard).toEqual(['first reading', 'third reading', 'first state', 'second state', 'third state']);
});

test("a message's command is sent before listeners hear of it, and they then hear all in order", async () => {
  const { house } = await hallway();
  const heard = [];
  house.driver.send = ({ address }) => heard.push(`sent to ${address}`);
  house.owner.on(['event', 'result'], ({ name, result, cause }) =>
    heard.push(`${name ?? result.status} by ${cause.name ?? cause.type}`),
  );
  house.receive('hall', { motion: true });
  expect(heard).toEqual([
    'sent to lamp',
    'motion by device',
    'ran by device',
    'queued by rule/hall',
    'sent by rule/hall',
  ]);
});

test('a message that makes, removes and makes a node again leaves the disk as it leaves the site', async () => {
  const core = new Core();
  const remove = (id) => ask(core, { type: 'remove', id });
  const receive = () => {
    for (const id of ['kept', 'gone']) {
      core.report(id, { humidity: 40 });
      remove(id);
    }
    core.report('kept', { temperature: 21 });
  };
  core.drivers.receive({ from: {} }, { receive });
  core.restart();
  expect([...core.disk.live.keys()].filter((key) => key.startsWith('node/'))).toEqual(['node/kept']);
  expect([core.state('node/kept/temperature'), core.state('node/kept/humidity')]).toEqual([21, undefined]);
});

test('what a driver has reported before it throws is heard, sent and timed all the same', async () => {
  const { house, lamp } = await hallway();
  const faults = [];
  house.drivers.onFault = ({ message }) => faults.push(message);
  const receive = () => {
    house.report('hall', { motion: true });
    throw new Error('a bug');
  };
  house.drivers.receive({ from: {} }, { receive });
  expect([faults, lamp.switched, house.events('node/hall/motion').length]).toEqual([['a bug'], [true], 1]);
  await house.pass(3_700);
  expect(lamp.switched).toEqual([true, false]);
});

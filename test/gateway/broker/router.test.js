import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Router } from '#gateway/broker/router.js';
import { isValidFilter, matchesFilter } from '#schemas/topics.js';

const joined = (...levels) =>
  fc.array(fc.constantFrom(...levels), { minLength: 1, maxLength: 3 }).map((some) => some.join('/'));
const topic = joined('a', 'b', '', '$s').filter((text) => text !== '');
const filter = joined('a', 'b', '', '$s', '+', '#').filter(isValidFilter);
const action = fc.oneof(
  fc.record({ add: filter, client: fc.nat(2), isShared: fc.boolean() }),
  fc.record({ remove: fc.nat(), client: fc.nat(2) }),
  { arbitrary: fc.record({ topic }), weight: 3 },
);

test('a message reaches just the sessions whose present filters match, whatever has been cached', () => {
  let deliveries = 0;
  fc.assert(
    fc.property(fc.array(action, { maxLength: 60, size: 'max' }), (actions) => {
      const [router, reached] = [new Router(() => true), []];
      const sessions = [0, 1, 2].map((i) => ({ subscriptions: new Map(), deliver: () => reached.push(i) }));
      for (const { add, isShared, remove, client, topic } of actions) {
        const session = sessions[client];
        if (add) router.add(session, { filter: isShared ? `$share/g${client}/${add}` : add, qos: 0 });
        else if (session) router.remove(session, [...session.subscriptions.keys()][remove % 3] ?? 'absent');
        else {
          const matches = (each) => matchesFilter(each.replace(/^\$share\/g\d\//, '').split('/'), topic);
          const wanted = [0, 1, 2].filter((i) => [...sessions[i].subscriptions.keys()].some(matches));
          expect(router.hasSubscribers(topic)).toBe(wanted.length > 0);
          router.route({ topic, payload: '', qos: 0, retain: false });
          expect([...new Set(reached.splice(0))].sort()).toEqual(wanted);
          deliveries += wanted.length;
        }
      }
    }),
    { numRuns: 300 },
  );
  expect(deliveries).toBeGreaterThan(1_000);
});

test('a topic with a control character reaches nobody', () => {
  const router = new Router(() => true);
  router.add({ subscriptions: new Map() }, { filter: '#', qos: 0 });
  expect(['a/b', 'a/\n'].map((each) => router.hasSubscribers(each))).toEqual([true, false]);
});

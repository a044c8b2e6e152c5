import { DatabaseSync } from '@photostructure/sqlite';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MIGRATIONS, migrate } from '#gateway/store/migrations.js';
import { DirtyQueues } from '#gateway/store/queues/changes.js';
import { queueWriter, readQueue, WHOLE_QUEUE } from '#gateway/store/queues/table.js';

test("format 1's queued messages move whole, with those in flight first and each session's in order", () => {
  const db = new DatabaseSync(':memory:');
  migrate(db, MIGRATIONS.slice(0, 1));
  const message = (topic) => ({ topic, base64: 'AP8=', qos: 2, retain: false, properties: { contentType: 'é😀' } });
  const terms = { qos: 2, retain: false, identifiers: [7] };
  const parcels = [
    { session: 'a/x', message: message('released'), terms, messageId: 9, released: true },
    { session: 'a/y', message: message('other'), terms },
    { session: 'a/x', message: message('sent'), terms, messageId: 3 },
    { session: 'a/x', message: message('first'), terms },
    { session: 'a/x', message: message('second'), terms },
  ];
  for (const [i, parcel] of parcels.entries())
    db.prepare(`INSERT INTO records VALUES ('parcel', ?, ?)`).run(`run-${9 + i}`, JSON.stringify(parcel));
  migrate(db);

  const records = db.prepare('SELECT * FROM records ORDER BY key').all();
  expect(records.map(({ kind, key }) => `${kind} ${key}`)).toEqual(['queue a/x', 'queue a/y']);
  const [x, y] = records.map(({ json }) => JSON.parse(json));
  const rows = readQueue(db, x.number, WHOLE_QUEUE);
  const topics = ['released', 'sent', 'first', 'second'];
  expect(rows.map(([, json]) => JSON.parse(json))).toEqual(
    topics.map((t) => ({ message: message(t), options: terms })),
  );
  const [starts, sizes] = [rows.map(([position]) => position), rows.map(([, json]) => Buffer.byteLength(json))];
  expect(x).toMatchObject({ head: starts[2], tail: starts[3] + sizes[3] });
  expect(x.inFlight).toEqual([
    [9, 0, sizes[0], 2, true],
    [3, sizes[0], sizes[1], 2, false],
  ]);
  expect([y.head, y.inFlight, readQueue(db, y.number, WHOLE_QUEUE).length]).toEqual([0, [], 1]);
});

const QUEUE = 16_000;
/** A few positions before they wrap around in the rows' ids. */
const START = 2 ** 39 - 10;

test('however commits fail or are repeated, the table ends as if each change had been made once', () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.constant('add') },
    { weight: 2, arbitrary: fc.tuple(fc.nat(20), fc.nat(5)) },
    fc.constantFrom('commit', 'fail', 'fail after writing', 'start anew'),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const db = new DatabaseSync(':memory:');
      migrate(db);
      const [write, model] = [queueWriter(db), new Map()];
      let [failed, open, tail] = [new DirtyQueues(), new DirtyQueues(), START];
      const remove = ([from, to]) => {
        open.remove(QUEUE, [from, to]);
        for (const position of model.keys()) if (position >= from && position < to) model.delete(position);
      };
      for (const [i, action] of [...steps, 'commit'].entries()) {
        if (action === 'add') {
          model.set(tail, `${i}`);
          open.add(QUEUE, [tail++, `${i}`]);
        } else if (Array.isArray(action)) remove([START + action[0], START + action[0] + action[1]]);
        else if (action === 'start anew') tail = remove(WHOLE_QUEUE) ?? START;
        else {
          failed.merge(open);
          open = new DirtyQueues();
          if (action !== 'fail') write(failed.encode());
          if (action === 'commit') failed = new DirtyQueues();
        }
      }
      expect(readQueue(db, QUEUE, [START, START + 100])).toEqual([...model]);
      db.close();
    }),
  );
});

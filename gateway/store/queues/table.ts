// The table of queued messages. A row's id is its queue's number followed by its position, so each queue lies in one
// piece and in order, with no index to write. Rows never change: what has been sent is in the queue's own record.
import type { Database } from '../database.js';
import type { QueueChange, QueueRow, Span } from './changes.js';

/** The SQLite binding refuses an id that a JavaScript number cannot hold. This leaves 14 bits for the queue. */
const POSITION_BITS = 39;
/** Positions rise for ever, and wrap around in the ids. A queue never holds anywhere near this many bytes. */
const RING = 2 ** POSITION_BITS;
export const WHOLE_QUEUE: Span = [0, Infinity];

const idOf = (queue: number, position: number) => queue * RING + (position % RING);

/** The ranges of ids that hold a span, of which there are two where it wraps around. */
function idRanges(queue: number, [from, to]: Span): Span[] {
  const [first, end] = [idOf(queue, from), (queue + 1) * RING];
  const last = first + Math.min(to - from, RING);
  return last <= end
    ? [[first, last]]
    : [
        [first, end],
        [end - RING, last - RING],
      ];
}

/** Moves format 1's queued messages, which were records of the kind `parcel`, into the table. */
export const MOVE_PARCELS = `
  CREATE TEMP VIEW parcels AS
    SELECT rowid AS row, json ->> 'session' AS session, json ->> 'messageId' AS message_id, json ->> '$.terms.qos' AS qos,
      json ->> 'released' AS released, json_object('message', json -> 'message', 'options', json -> 'terms') AS body
    FROM records WHERE kind = 'parcel';
  CREATE TEMP TABLE places AS
    SELECT *, dense_rank() OVER (ORDER BY session) AS number,
      sum(bytes) OVER (PARTITION BY session ORDER BY message_id IS NULL, row) - bytes AS position
    FROM (SELECT row, session, message_id, qos, released, octet_length(body) AS bytes FROM parcels);
  INSERT INTO queued
    SELECT (number << ${POSITION_BITS}) | position, body FROM places CROSS JOIN parcels USING (row);
  INSERT INTO records
    SELECT 'queue', session, json_object(
      'number', number, 'head', ifnull(sum(bytes) FILTER (WHERE message_id NOTNULL), 0), 'tail', sum(bytes),
      'inFlight', json_group_array(json_array(message_id, position, bytes, qos, json(iif(released, 'true', 'false'))))
        FILTER (WHERE message_id NOTNULL))
    FROM places GROUP BY session;
  DELETE FROM records WHERE kind = 'parcel';
  DROP TABLE places;
  DROP VIEW parcels`;

export const CREATE_QUEUES = `CREATE TABLE queued (id INTEGER PRIMARY KEY, json TEXT NOT NULL); ${MOVE_PARCELS}`;

/** Gives a function to call within a commit. A commit that was reported as failed may be on disk and come again. */
export function queueWriter(db: Database): (changes: readonly QueueChange[]) => void {
  const remove = db.prepare('DELETE FROM queued WHERE id >= ? AND id < ?');
  const add = db.prepare('INSERT OR REPLACE INTO queued VALUES (?, ?)');
  return (changes) => {
    for (const { queue, removed, added } of changes) {
      for (const ids of removed.flatMap((span) => idRanges(queue, span))) remove.run(...ids);
      for (const [position, json] of added) add.run(idOf(queue, position), json);
    }
  };
}

export function readQueue(db: Database, queue: number, span: Span): QueueRow[] {
  const select = db.prepare('SELECT * FROM queued WHERE id >= ? AND id < ? AND json_valid(json)');
  const positionOf = (id: number) => span[0] + ((id - idOf(queue, span[0]) + RING) % RING);
  return idRanges(queue, span)
    .flatMap((ids) => select.all(...ids))
    .map(({ id, json }) => [positionOf(id), json]);
}

/** Deletes the messages of queues that have no record, as after a rebuild that could not save the records. */
export function dropOrphanedQueues(db: Database): void {
  db.exec(
    `DELETE FROM queued WHERE id >> ${POSITION_BITS} NOT IN (SELECT json ->> 'number' FROM records WHERE kind = 'queue')`,
  );
}

/** Copies all queued messages to another database. At a damaged page it throws, and what came before it stays. */
export function copyQueues(from: Database, to: Database): void {
  const add = to.prepare('INSERT OR IGNORE INTO queued VALUES (?, ?)');
  for (const { id, json } of from.prepare('SELECT * FROM queued').iterate()) add.run(id, json);
}

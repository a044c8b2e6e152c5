import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The link from a site to a port on loopback, with the ways in which such links fail. */
export async function startWire({ atEnd }, target) {
  const pairs = new Set();
  let state = 'up';

  function join(near) {
    if (state === 'cut') return near.resetAndDestroy();
    const far = connect({ port: target, host: '127.0.0.1', noDelay: true });
    const pair = { up: [], down: [], near, far };
    pairs.add(pair);
    for (const [from, queue] of [
      [near, pair.up],
      [far, pair.down],
    ]) {
      from.on('data', (bytes) => {
        queue.push(bytes);
        if (state === 'up') flush(pair);
      });
      // What the sender has thrown away never arrives. A stalled link does not pass on that either end has gone.
      from.on('error', () => queue.splice(0));
      from.on('close', () => state !== 'stalled' && drop(pair));
    }
  }

  function flush({ up, down, near, far }, allowance = Infinity) {
    for (let left = allowance; left > 0 && up.length > 0; ) {
      const bytes = up.shift();
      if (bytes.length > left) up.unshift(bytes.subarray(left));
      far.write(bytes.subarray(0, Math.min(left, bytes.length)));
      wire.sent += Math.min(left, bytes.length);
      left -= bytes.length;
    }
    for (const bytes of down.splice(0)) near.write(bytes);
  }

  function drop(pair) {
    pairs.delete(pair);
    for (const socket of [pair.near, pair.far]) socket.destroySoon();
  }

  const server = createServer({ noDelay: true }, join).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const waiting = (side) => [...pairs].flatMap((pair) => pair[side]).reduce((sum, { length }) => sum + length, 0);
  const wire = {
    port: server.address().port,
    /** Bytes that have reached the far end. */
    sent: 0,
    waitingUp: () => waiting('up'),
    waitingDown: () => waiting('down'),
    isDropped: () => [...pairs].every(({ near }) => near.destroyed),
    /** Ends every connection, and refuses new ones. */
    cut() {
      state = 'cut';
      for (const pair of pairs) drop(pair);
    },
    /** Holds everything back, and tells neither end. */
    stall() {
      state = 'stalled';
    },
    /** Lets this many bytes up a stalled link, and everything down. */
    trickle(bytes) {
      for (const pair of pairs) flush(pair, bytes);
    },
    mend() {
      state = 'up';
      for (const pair of pairs) {
        flush(pair);
        if (pair.near.destroyed || pair.far.destroyed) drop(pair);
      }
    },
  };
  atEnd(() => {
    wire.cut();
    server.close();
  });
  return wire;
}

// The least that a Node process can do between a sensor and a subscriber: it copies bytes, and reads none of them.
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';

const [CONNECT, SUBSCRIBE] = [0x10, 0x82];

/** Gives the means to send its one subscriber a packet. `pass` gives the bytes to send on for those that came. */
export function bareBroker(port, pass = (bytes) => bytes) {
  let subscriber;
  const serve = (socket) =>
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        if (bytes[0] === CONNECT) socket.write(Buffer.from([0x20, 2, 0, 0]));
        else if (bytes[0] !== SUBSCRIBE) subscriber?.write(pass(bytes));
        else {
          subscriber = socket;
          socket.write(Buffer.from([0x90, 3, 0, 1, 0]));
        }
      });
  createServer({ noDelay: true }, serve).listen(port, '127.0.0.1');
  return (packet) => subscriber?.write(packet);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) bareBroker(Number(process.argv[2]));

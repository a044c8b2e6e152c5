// The least that a Node process can do between a sensor and a plug: it looks up a ready-made command for each packet.
import { encodePublish } from '../wire-client.js';
import { bareBroker } from './bare-broker.js';

const [port, rooms] = process.argv.slice(2).map(Number);
const commands = new Map();
for (let room = 0; room < rooms; room++) {
  for (const [level, word] of ['OFF', 'ON'].entries()) {
    const report = encodePublish(`mote/m${room}/motion`, `${level}`);
    commands.set(report.toString('latin1'), encodePublish(`cmnd/p${room}/POWER`, word));
  }
}

// The benchmark's packets come whole, and one byte gives the length of each.
bareBroker(port, (bytes) => {
  const found = [];
  for (let at = 0; at < bytes.length; at += 2 + bytes[at + 1])
    found.push(commands.get(bytes.toString('latin1', at, at + 2 + bytes[at + 1])) ?? []);
  return Buffer.concat(found.flat());
});

import { Lines } from '../serial/lines.js';
import { Cable } from './cable.js';
import { Room } from './room.js';
import type { StandIn } from './stand-in.js';

/** A MySensors serial gateway with a repeater that has a relay, and a new battery node that asks for its id. */
export async function simulatedMySensors(): Promise<StandIn> {
  const [room, cable, lines] = [new Room(), await Cable.plugIn(), new Lines()];
  const say = (node: string, ...messages: string[]) =>
    cable.write(messages.map((rest) => `${node};${rest}\n`).join(''));
  const boot = (node: string, kind: number, parent: string, sketch: string) =>
    say(node, `255;0;0;${kind};2.3.2`, `255;3;0;6;${parent}`, `255;3;0;11;${sketch}`, '255;3;0;12;1.0');

  const assigned = new Promise<string>((resolve) => {
    cable.hear = (bytes) => {
      for (const line of lines.read(bytes)) {
        if (line.startsWith('255;87;3;0;4;')) resolve(line.slice(line.lastIndexOf(';') + 1));
        // The relay echoes what it is told.
        if (line.startsWith('3;1;1;1;2;')) cable.write(`${line}\n`);
      }
    };
  });

  return {
    serial: [cable.port],
    async start(site) {
      await cable.opened;
      say('0', '255;3;0;14;Gateway startup complete.');
      boot('3', 18, '0', 'Relay');
      say('3', '1;0;0;3;Pump');
      say('3', '1;1;0;2;0');
      say('255', '87;3;0;3;');

      const id = await assigned;
      boot(id, 17, '3', 'Shed sensor');
      say(id, '1;0;0;1;PIR', '2;0;0;6;Air', '255;3;0;0;87');
      const wake = (message: string) => say(id, message, '255;3;0;32;500');
      room.every(20, () => wake(`2;1;0;0;${room.drift(12, 2).toFixed(1)}`));
      room.visits(60, (present) => wake(`1;1;0;16;${Number(present)}`));
      await site.install('mysensors-3', { name: 'Pond pump', zone: 'outside' });
      await site.install(`mysensors-${id}`, { name: 'Shed', zone: 'outside' });
    },
    async stop() {
      room.close();
      await cable.close();
    },
  };
}

import { Cable } from './cable.js';
import { Room } from './room.js';
import type { StandIn } from './stand-in.js';

/** An Uno with a hand-written sketch, which prints its readings among other text. */
export async function simulatedSerialSketch(): Promise<StandIn> {
  const [room, cable] = [new Room(), await Cable.plugIn()];
  return {
    serial: [`sketch:${cable.port}`],
    async start(site) {
      await cable.opened;
      cable.write('Greenhouse sensor starting...\r\nid=greenhouse\r\n');
      room.every(15, () =>
        cable.write(`temp=${room.drift(26, 3).toFixed(2)} soil=${room.drift(430, 40).toFixed(0)}\r\n`),
      );
      await site.install('greenhouse', { name: 'Greenhouse', zone: 'outside' });
    },
    async stop() {
      room.close();
      await cable.close();
    },
  };
}

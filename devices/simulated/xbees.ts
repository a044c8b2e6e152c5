import { encodeFrame } from '../xbee/frames.js';
import { Cable } from './cable.js';
import { Room } from './room.js';
import type { StandIn } from './stand-in.js';

const [GATE, CELLAR] = ['0013a20040a1b2c3', '0013a20040d4e5f6'];
const hex16 = (number: number) => number.toString(16).padStart(4, '0');

/** A coordinator in API mode 2. One radio has a PIR on DIO4 and a TMP36 on AD1; the other carries a sketch's lines. */
export async function simulatedXBees(): Promise<StandIn> {
  const [room, cable] = [new Room(), await Cable.plugIn()];
  const receive = (type: string, from: string, data: string) =>
    cable.write(encodeFrame(Buffer.from(`${type}${from}${from.slice(-4)}01${data}`, 'hex'), true));
  let isPresent = false;
  const sample = () => {
    const count = Math.round(((500 + 10 * room.drift(11, 3)) * 1023) / 1200);
    receive('92', GATE, `01001002${hex16(isPresent ? 0x10 : 0)}${hex16(count)}`);
  };

  return {
    serial: [cable.port],
    async start(site) {
      await cable.opened;
      sample();
      await site.install(GATE, { name: 'Gate', zone: 'outside', dio4_map: 'motion', ad1_map: 'temperature' });
      room.every(20, sample);
      room.visits(50, (present) => {
        isPresent = present;
        sample();
      });
      const air = () => `temperature=${room.drift(10, 0.5).toFixed(1)} humidity=${room.drift(78, 4).toFixed(0)}\n`;
      room.every(30, () => receive('90', CELLAR, Buffer.from(air()).toString('hex')));
      await site.install(CELLAR, { name: 'Cellar', zone: 'cellar' });
    },
    async stop() {
      room.close();
      await cable.close();
    },
  };
}

import { Room } from './room.js';
import type { StandIn } from './stand-in.js';
import { Wifi } from './wifi.js';

/** Four hand-written sketches, each with the spelling of its author. */
export function simulatedSketches(): StandIn {
  const [room, wifi] = [new Room(), new Wifi()];
  return {
    async start(site) {
      const will = { topic: 'mote/hall/status', payload: Buffer.from('offline') };
      const hall = await wifi.join(site, { clientId: 'hall', will });
      room.every(10, () => hall.publish('mote/hall/temperature', room.drift(20.5, 1).toFixed(2)));
      hall.publish('mote/hall/motion', '0');
      room.visits(10, (present) => hall.publish('mote/hall/motion', present ? '1' : '0'));

      const kitchen = await wifi.join(site, { clientId: 'kitchen' });
      const air = () => ({ temp: room.drift(22, 1.5).toFixed(1), hum: Math.round(room.drift(52, 6)), rssi: -61 });
      room.every(15, () => kitchen.publish('mote/kitchen', JSON.stringify(air())));
      kitchen.publish('mote/kitchen', JSON.stringify({ pir: 'OFF' }));
      room.visits(40, (present) => kitchen.publish('mote/kitchen', JSON.stringify({ pir: present ? 'ON' : 'OFF' })));

      // The freezer's probe has a loose wire.
      const freezer = await wifi.join(site, { clientId: 'freezer' });
      let count = 0;
      room.every(20, () =>
        freezer.publish('mote/freezer/temp', ++count % 6 ? `${room.drift(-1, 2).toFixed(1)}F` : '-127.00'),
      );

      const guestRoom = await wifi.join(site, { clientId: 'guest-room' });
      room.every(60, () => guestRoom.publish('mote/guest-room/motion', 'false'));

      await site.install('guest-room', { name: 'Guest room', zone: 'guest-room' });
      await site.install('hall', { name: 'Hall', zone: 'hall' });
      await site.install('kitchen', { name: 'Kitchen', zone: 'kitchen' });
      await site.install('freezer', { name: 'Freezer', ambient: false, zone: 'kitchen', temperature_max: -15 });
    },
    async stop() {
      room.close();
      await wifi.close();
    },
  };
}

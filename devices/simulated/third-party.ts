import { Room } from './room.js';
import type { StandIn } from './stand-in.js';
import { Wifi } from './wifi.js';

const MAPPINGS = [
  { topic: 'shellies/+/sensor/temperature', node: '{1}', property: 'temperature' },
  { topic: 'shellies/+/sensor/humidity', node: '{1}', property: 'humidity' },
];

/** Devices of no family: a Shelly H&T that has been mapped, and a 433 MHz receiver that is left for the visitor to map. */
export function simulatedThirdParty(): StandIn {
  const [room, wifi] = [new Room(), new Wifi()];
  return {
    async start(site) {
      await site.setGateway('mappings', MAPPINGS);
      const shelly = await wifi.join(site, { clientId: 'shellyht-7a1b2c' });
      room.every(30, () => {
        shelly.publish('shellies/shellyht-7a1b2c/sensor/temperature', room.drift(23, 1).toFixed(2));
        shelly.publish('shellies/shellyht-7a1b2c/sensor/humidity', room.drift(68, 10).toFixed(1));
      });

      const receiver = await wifi.join(site, { clientId: 'rtl_433' });
      const burst = () => ({
        model: 'Nexus-TH',
        id: 71,
        channel: 1,
        temperature_C: Number(room.drift(7, 3).toFixed(1)),
      });
      room.every(20, () => receiver.publish('rtl_433/shed/events', JSON.stringify(burst())));
      await site.install('shellyht-7a1b2c', { name: 'Bathroom', zone: 'bathroom' });
    },
    async stop() {
      room.close();
      await wifi.close();
    },
  };
}

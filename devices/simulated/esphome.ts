import { Room } from './room.js';
import type { StandIn } from './stand-in.js';
import { Wifi } from './wifi.js';

const NODE = 'study';
const DEVICE = {
  ids: 'aa0073747564',
  name: 'Study',
  sw: '2024.10.0 (Oct 25 2024, 09:05:25)',
  mdl: 'd1_mini',
  mf: 'Espressif',
};

/** A board that runs ESPHome with `mqtt:` and all its defaults. */
export function simulatedEsphome(): StandIn {
  const [room, wifi] = [new Room(), new Wifi()];
  return {
    async start(site) {
      const will = { topic: `${NODE}/status`, payload: Buffer.from('offline'), retain: true };
      const client = await wifi.join(site, { clientId: `${NODE}-${DEVICE.ids}`, clean: false, will });
      const publish = (topic: string, payload: string) => void client.publish(topic, payload, { retain: true });
      /** Announces an entity, and gives the means to publish its state. */
      const entity = (component: string, name: string, fields: object) => {
        const stat_t = `${NODE}/${component}/${name}/state`;
        const config = { ...fields, name, stat_t, avty_t: will.topic, uniq_id: `ESP${component}${name}`, dev: DEVICE };
        publish(`homeassistant/${component}/${NODE}/${name}/config`, JSON.stringify(config));
        return (state: string) => publish(stat_t, state);
      };

      const air = entity('sensor', 'air', { dev_cla: 'temperature', unit_of_meas: '°C' });
      room.every(15, () => air(room.drift(19.5, 1).toFixed(1)));
      const light = entity('sensor', 'daylight', { dev_cla: 'illuminance', unit_of_meas: 'lx' });
      room.every(30, () => light(room.drift(320, 150).toFixed(0)));
      const pir = entity('binary_sensor', 'pir', { dev_cla: 'motion' });
      pir('OFF');
      room.visits(50, (present) => pir(present ? 'ON' : 'OFF'));
      publish(will.topic, 'online');
      await site.install(NODE, { zone: 'study' });
    },
    async stop() {
      room.close();
      await wifi.close();
    },
  };
}

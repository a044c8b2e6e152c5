import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './system.js';
import { formedData, NETWORK, pluggedStick } from './zigbee.js';
import { zigbee2mqttFolder } from './zigbee2mqtt.js';

const bytes = (hex) => [...Buffer.from(hex, 'hex')];

/** A stick that holds NETWORK, and a data folder with which Zigbee2MQTT resumes it. */
export async function formedZigbee2mqtt({ advanced, ...settings } = {}) {
  const stick = await pluggedStick({ network: NETWORK });
  const { channel, panId, extendedPanId, key } = NETWORK;
  const network = { channel, pan_id: panId, ext_pan_id: bytes(extendedPanId), network_key: bytes(key) };
  const folder = zigbee2mqttFolder({ scratch }, stick, { ...settings, advanced: { ...network, ...advanced } });
  copyFileSync(join(formedData(), 'zigbee/coordinator_backup.json'), join(folder, 'coordinator_backup.json'));
  return { stick, folder };
}

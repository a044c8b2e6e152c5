import { own } from '../../../schemas/properties.js';
import { stored } from '../hooks.js';
import type { IconName } from '../parts/icon.js';
import type { Node, Site } from '../site.js';

export const FLOWS = {
  zigbee: { title: 'Zigbee', icon: 'motion', about: 'Battery sensors, and plugs that repeat' },
  tasmota: { title: 'Tasmota', icon: 'wifi', about: 'A Wi-Fi device that runs Tasmota' },
  esphome: { title: 'ESPHome', icon: 'wifi', about: 'A Wi-Fi device that runs ESPHome' },
  mote: { title: 'Arduino or ESP8266', icon: 'chip', about: 'Get a ready sketch for your board' },
  sketch: { title: 'Your own sketch', icon: 'code', about: 'It publishes readings over MQTT' },
  serial: { title: 'MySensors, XBee or USB', icon: 'plug', about: 'Through a serial port of the gateway' },
  mapping: { title: 'Something else', icon: 'map', about: 'Turn any MQTT topic into readings' },
} as const satisfies Record<string, { title: string; icon: IconName; about: string }>;

export type Flow = keyof typeof FLOWS;

/** The seconds that pairing stays open: long enough to climb down a ladder and fetch the next sensor. */
export const PAIRING_TIME = 300;

/** Remembers the name that was typed for a device's account or sketch, to offer it when its node appears. */
export const typedName = (id: string) => stored(`name ${id}`);

export function flowFor({ info }: Node): Flow {
  const family = info?.family ?? '';
  return own(FLOWS, family) && (family !== 'sketch' || info?.source === 'mqtt') ? (family as Flow) : 'serial';
}

export const hasZigbee = ({ gateway }: Site) => gateway.info?.properties.zigbee !== undefined;

export function needsPairing(site: Site, flow: Flow): boolean {
  return flow === 'zigbee' ? hasZigbee(site) : site.gateway.state.admit?.value === 'pairing';
}

/** Pairing is opened by a tap and never by visiting a URL, since another site could link to that URL. */
export function beginFlow(site: Site, flow: Flow): void {
  if (needsPairing(site, flow)) void site.set(site.gateway, 'pairing', PAIRING_TIME);
}

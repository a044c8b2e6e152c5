import { own } from '../../../schemas/properties.js';
import { forget, stored } from '../hooks.js';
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

export const lacksStick = ({ gateway }: Site) => ['offline', 'refused'].includes(String(gateway.state.zigbee?.value));

/** The keys under which a flow and "Wave at it" remember their sensors' cards. */
export const [CARDS, WAVES] = ['cards', 'waves'];

/** The start of the key under which a flow remembers the login or the sketch that it is showing. */
export const SET_UP = 'set-up';

export function needsPairing(site: Site, flow: Flow): boolean {
  return flow === 'zigbee' ? hasZigbee(site) : site.gateway.state.admit?.value === 'pairing';
}

/** A flow is begun by a tap and never by visiting its URL: another site could link to that, and a reload must go on. */
export function beginFlow(site: Site, flow: Flow): void {
  forget(CARDS);
  forget(`${SET_UP} ${flow}`);
  if (needsPairing(site, flow) && !(flow === 'zigbee' && lacksStick(site)))
    void site.set(site.gateway, 'pairing', PAIRING_TIME);
}

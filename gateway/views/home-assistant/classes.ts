// What Home Assistant calls our quantities. It refuses a class with the wrong unit, so the unit must agree too.
import { own, type Property } from '../../../schemas/properties.js';

const SENSOR_CLASSES: Readonly<Record<string, string>> = {
  'humidity %': 'humidity',
  'battery %': 'battery',
  'rssi dBm': 'signal_strength',
  'co2 ppm': 'carbon_dioxide',
  'temperature °C': 'temperature',
  lx: 'illuminance',
  hPa: 'pressure',
  V: 'voltage',
  A: 'current',
  W: 'power',
  kWh: 'energy',
};

const BINARY_CLASSES: Readonly<Record<string, string>> = {
  motion: 'motion',
  contact: 'opening',
  tamper: 'tamper',
  battery_low: 'battery',
  smoke: 'smoke',
  vibration: 'vibration',
  water_leak: 'moisture',
};

export const quantityOf = (name: string, { quantity }: Property) => quantity ?? name;

export function sensorClass(name: string, property: Property): string | undefined {
  const { unit = '' } = property;
  return own(SENSOR_CLASSES, `${quantityOf(name, property)} ${unit}`) ?? own(SENSOR_CLASSES, unit);
}

export function binaryClass(name: string, property: Property): string | undefined {
  return own(BINARY_CLASSES, quantityOf(name, property));
}

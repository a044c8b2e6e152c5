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
  Wh: 'energy',
  kWh: 'energy',
};

const BINARY_CLASSES: Readonly<Record<string, string>> = {
  motion: 'motion',
  contact: 'opening',
  tamper: 'tamper',
  battery_low: 'battery',
  smoke: 'smoke',
  gas: 'gas',
  carbon_monoxide: 'carbon_monoxide',
  sos: 'safety',
  vibration: 'vibration',
  water_leak: 'moisture',
};

export const quantityOf = (name: string, { quantity }: Property) => quantity ?? name;

export function sensorClass(name: string, property: Property): string | undefined {
  const { unit = '' } = property;
  return own(SENSOR_CLASSES, `${quantityOf(name, property)} ${unit}`) ?? own(SENSOR_CLASSES, unit);
}

/** Energy of a period that is over, or energy that is left. Its rises and falls are no consumption. */
const NOT_A_METER = /(^|_)(yesterday|period|last|previous|remaining|balance|stored)(_|$)/;

/** The state class tells Home Assistant which statistics to keep: means, sums of a meter's rises, or none. */
export function stateClass(name: string, property: Property): string | undefined {
  if (sensorClass(name, property) !== 'energy') return /(^|_)yesterday(_|$)/.test(name) ? undefined : 'measurement';
  if (NOT_A_METER.test(name)) return undefined;
  return /(^|_)net(_|$)/.test(name) ? 'total' : 'total_increasing';
}

export function binaryClass(name: string, property: Property): string | undefined {
  return own(BINARY_CLASSES, quantityOf(name, property));
}

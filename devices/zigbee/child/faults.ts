// Bad measurements, which some converters drop in silence, some throw on, and some pass on as numbers.
import type { Events } from 'zigbee-herdsman';
import { own } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';

const MEASUREMENTS = {
  msTemperatureMeasurement: { quantity: 'temperature', invalid: '0x8000' },
  msRelativeHumidity: { quantity: 'humidity', invalid: '0xffff' },
  msIlluminanceMeasurement: { quantity: 'illuminance', invalid: '0xffff' },
  msPressureMeasurement: { quantity: 'pressure', invalid: '0x8000' },
};

/** In hundredths of a degree. Converters that drop temperatures for being wrong drop those beyond this. */
const IMPLAUSIBLE = 6500;
/** A small negative number of hundredths, if its sixteen bits are read without their sign. */
const WRAPPED = { from: 327.68, to: 655.35 };

function fault(property: string, raw: string, reason: string): Reading {
  return { property, value: null, raw, rejection: { code: 'sensor_fault', reason } };
}

/** Gives the readings of one message, with each fault among them marked, and with any that was dropped. */
export function withFaults(readings: Reading[], { cluster, data }: Events.MessagePayload): Reading[] {
  const measurement = own(MEASUREMENTS, String(cluster));
  const measured = 'measuredValue' in data ? Number(data.measuredValue) : undefined;
  if (cluster === 'manuSpecificTuya') return readings.map(unwrapped);
  if (!measurement || measured === undefined) return readings;

  const { quantity, invalid } = measurement;
  const converted = readings.find(({ property }) => property.startsWith(quantity));
  if (Number.isNaN(measured)) {
    return [fault(converted?.property ?? quantity, invalid, `${invalid} is Zigbee's mark for no valid measurement.`)];
  }
  if (converted || quantity !== 'temperature' || Math.abs(measured) < IMPLAUSIBLE) return readings;
  return [...readings, fault(quantity, String(measured / 100), 'This model cannot measure such a temperature.')];
}

function unwrapped(reading: Reading): Reading {
  const { property, value } = reading;
  const isWrapped = property.startsWith('temperature') && Number(value) >= WRAPPED.from && Number(value) <= WRAPPED.to;
  return isWrapped
    ? fault(property, String(value), 'The sensor sent a temperature below zero without its sign.')
    : reading;
}

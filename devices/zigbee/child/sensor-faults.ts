// Marks invalid measurements, which some converters drop in silence, some throw on, and some pass on as numbers.
import type { Events } from 'zigbee-herdsman';
import { own } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';

const MEASUREMENTS = {
  msTemperatureMeasurement: { quantity: 'temperature', invalid: '0x8000' },
  msRelativeHumidity: { quantity: 'humidity', invalid: '0xffff' },
  msIlluminanceMeasurement: { quantity: 'illuminance', invalid: '0xffff' },
  msPressureMeasurement: { quantity: 'pressure', invalid: '0x8000' },
};

/** The temperature, in hundredths of a degree, beyond which some converters drop a reading as wrong. */
const IMPLAUSIBLE = 6500;
const WRAP = 0x1_0000;

function fault(property: string, raw: string, reason: string): Reading {
  return { property, value: null, raw, rejection: { code: 'sensor_fault', reason } };
}

/** Gives the readings of one message, with each fault among them marked, and with any that was dropped. */
export function withFaults(readings: Reading[], { cluster, data }: Events.MessagePayload): Reading[] {
  const measurement = own(MEASUREMENTS, String(cluster));
  const measured = 'measuredValue' in data ? Number(data.measuredValue) : undefined;
  const dataPoints = 'dpValues' in data ? data.dpValues : undefined;
  if (Array.isArray(dataPoints)) return readings.map((reading) => withSign(reading, dataPoints));
  if (!measurement || measured === undefined) return readings;

  const { quantity, invalid } = measurement;
  const converted = readings.find(({ property }) => property.startsWith(quantity));
  if (Number.isNaN(measured)) {
    return [fault(converted?.property ?? quantity, invalid, `${invalid} is Zigbee's mark for no valid measurement.`)];
  }
  if (converted || quantity !== 'temperature' || Math.abs(measured) < IMPLAUSIBLE) return readings;
  return [...readings, fault(quantity, String(measured / 100), 'This model cannot measure such a temperature.')];
}

/**
 * Tuya's thermometers send a negative value as 16 bits in a field of 32, in tenths or hundredths. Converters
 * either miss the sign, or mend it and are one out.
 */
function withSign(reading: Reading, dataPoints: readonly { readonly data: Buffer }[]): Reading {
  if (!reading.property.startsWith('temperature')) return reading;
  for (const { data } of dataPoints) {
    const raw = data.length === 4 ? data.readUInt32BE() : 0;
    if (raw < WRAP / 2 || raw >= WRAP) continue;
    const scale = [10, 100].find((one) => [raw, raw - WRAP + 1].includes(Math.round(Number(reading.value) * one)));
    if (scale) return { ...reading, value: (raw - WRAP) / scale };
  }
  return reading;
}

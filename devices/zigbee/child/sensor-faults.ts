// Marks invalid measurements, which some converters drop in silence, some throw on, and some pass on as numbers.
import type { Events } from 'zigbee-herdsman';
import { own } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';

/**
 * The attribute that holds each cluster's measurement, and Zigbee's mark for an invalid one. Converters drop a value
 * beyond `plausible` for being wrong. It is in hundredths, as the attribute is.
 */
const MEASUREMENTS = {
  msTemperatureMeasurement: { quantity: 'temperature', attribute: 'measuredValue', invalid: '0x8000', plausible: 6500 },
  hvacThermostat: { quantity: 'temperature', attribute: 'localTemp', invalid: '0x8000', plausible: 6500 },
  msRelativeHumidity: { quantity: 'humidity', attribute: 'measuredValue', invalid: '0xffff', plausible: 10_001 },
  msIlluminanceMeasurement: {
    quantity: 'illuminance',
    attribute: 'measuredValue',
    invalid: '0xffff',
    plausible: Infinity,
  },
  msPressureMeasurement: { quantity: 'pressure', attribute: 'measuredValue', invalid: '0x8000', plausible: Infinity },
};

/** Aqara's thermometers send -100 °C on a fault. A probe that is really so cold has been near that before. */
const AQARA_FAULT = -100;
const PLAUSIBLE_JUMP = 5;
/** Aqara's check-ins hold tagged values. herdsman parses those of older models, and leaves the newer ones as bytes. */
const AQARA_CHECK_IN = { parsed: '65281', unparsed: '247', temperature: '100', fault: Buffer.from('6429f0d8', 'hex') };
const WRAP = 0x1_0000;

type Attributes = Readonly<Record<string, unknown>>;

const isTemperature = ({ property }: Reading) => /^temperature(_\d+)?$/.test(property);

function fault(property: string, raw: string, reason: string): Reading {
  return { property, value: null, raw, rejection: { code: 'sensor_fault', reason } };
}

const invalidMark = (property: string, mark: string) =>
  fault(property, mark, `${mark} is Zigbee's mark for no valid measurement.`);

const aqaraFault = (property: string) =>
  fault(property, String(AQARA_FAULT), `${AQARA_FAULT} °C is what the sensor sends when it cannot measure.`);

export class SensorFaults {
  readonly #lastGood = new Map<string, number>();

  /** Marks each fault among the readings that a message gave. */
  judge(readings: readonly Reading[], message: Events.MessagePayload): Reading[] {
    const { data } = message;
    const dataPoints = 'dpValues' in data && Array.isArray(data.dpValues) ? data.dpValues : [];
    const measurement = measurementIn(message);
    const invalid =
      Number.isNaN(measurement?.value) &&
      readings.find(({ property }) => property.startsWith(measurement?.quantity ?? ''));
    return readings.map((reading) =>
      measurement && reading === invalid
        ? invalidMark(reading.property, measurement.invalid)
        : this.#judgeTemperature(withSign(reading, dataPoints)),
    );
  }

  #judgeTemperature(reading: Reading): Reading {
    const { property, value } = reading;
    if (typeof value !== 'number' || !isTemperature(reading)) return reading;
    const isExpected = Math.abs(value - (this.#lastGood.get(property) ?? Infinity)) <= PLAUSIBLE_JUMP;
    if (value === AQARA_FAULT && !isExpected) return aqaraFault(property);
    this.#lastGood.set(property, value);
    return reading;
  }
}

/** Gives the fault in a message, if the converters have dropped it. `readings` are all that they gave. */
export function droppedFault(readings: readonly Reading[], message: Events.MessagePayload): Reading | undefined {
  const measurement = measurementIn(message);
  if (!measurement)
    return isFaultyCheckIn(message) && !readings.some(isTemperature) ? aqaraFault('temperature') : undefined;
  const { quantity, value, invalid, plausible } = measurement;
  if (readings.some(({ property }) => property.startsWith(quantity))) return undefined;
  if (Number.isNaN(value)) return invalidMark(quantity, invalid);
  if (Math.abs(value) < plausible) return undefined;
  return fault(quantity, String(value / 100), `This model cannot measure such a ${quantity}.`);
}

function measurementIn({ cluster, data }: Events.MessagePayload) {
  const measurement = own(MEASUREMENTS, String(cluster));
  const value = measurement && (data as Attributes)[measurement.attribute];
  return measurement && typeof value === 'number' ? { ...measurement, value } : undefined;
}

function isFaultyCheckIn({ data }: Events.MessagePayload): boolean {
  const { [AQARA_CHECK_IN.parsed]: values, [AQARA_CHECK_IN.unparsed]: bytes } = data as Attributes;
  if (Buffer.isBuffer(bytes)) return bytes.includes(AQARA_CHECK_IN.fault);
  return (values as Attributes | undefined)?.[AQARA_CHECK_IN.temperature] === AQARA_FAULT * 100;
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

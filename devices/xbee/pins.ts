// A sample's pins as readings: bare, or as what an installer has said is wired to them.
import type { Failure } from '../../schemas/payloads.js';
import type { Properties, Property, Value } from '../../schemas/properties.js';
import type { Reading } from '../../schemas/report.js';
import { round } from '../../schemas/units.js';
import type { NodeView } from '../driver.js';
import type { Sample } from './packets.js';

const FULL_SCALE = 1023;
const TMP36 = { voltsAtZero: 0.5, voltsPerDegree: 0.01, coldest: -40, hottest: 125 };
/** An 802.15.4 radio measures against its VREF pin, which is usually tied to the supply. */
const REFERENCE = { zigbee: 1.2, legacy: 3.3 };
const SUPPLY_STEP = 1.172;

const MAP = { type: 'choice', nullable: true, default: null, role: 'installer' } as const;
const DIGITAL_MAP = {
  ...MAP,
  choices: ['motion', 'contact', 'contact_2', 'tamper'].flatMap((name) => [name, `!${name}`]),
  description: 'The reading that is true while this pin is high, or with `!` while it is low',
};
const ANALOG_MAP = {
  ...MAP,
  choices: ['temperature', 'temperature_2', 'temperature_3', 'temperature_4'],
  description: 'The reading of a TMP36 on this pin',
};

const namesOf = (prefix: string, count: number) =>
  Array.from({ length: count }, (_, pin) => ({ reading: `${prefix}${pin}`, map: `${prefix}${pin}_map` }));
const DIGITAL = namesOf('dio', 16);
const ANALOG = namesOf('ad', 7);

/** The settings that a node still lacks for this sample's pins. */
export function settingsFor(sample: Sample, node: NodeView | undefined, isLegacy: boolean): Properties | undefined {
  let lacking: Record<string, Property> | undefined;
  const need = (name: string | undefined, property: Property) => {
    if (name && !node?.property(name)) lacking = { ...lacking, [name]: property };
  };
  for (const [pin] of sample.digital) need(DIGITAL[pin]?.map, DIGITAL_MAP);
  for (const [pin] of sample.analog) need(ANALOG[pin]?.map, ANALOG_MAP);
  const number = { type: 'number', role: 'installer' } as const;
  if (sample.analog.length > 0) {
    const [volts, description] = [referenceOf(undefined, isLegacy), 'What full scale on an analog pin is'];
    need('analog_reference', { ...number, unit: 'V', min: 1, max: 3.6, default: volts, description });
  }
  if (sample.supply !== undefined) {
    const description = 'What one count of the supply voltage is';
    need('supply_step', { ...number, unit: 'mV', min: 0.1, max: 10, default: SUPPLY_STEP, description });
  }
  return lacking;
}

function referenceOf(node: NodeView | undefined, isLegacy: boolean): number {
  return Number(node?.value('analog_reference') ?? (isLegacy ? REFERENCE.legacy : REFERENCE.zigbee));
}

/** Periodic samples and those sent on a change look alike, so a high pin is a level. */
export function readingsOf(sample: Sample, node: NodeView | undefined, isLegacy: boolean): Reading[] {
  const readings: Reading[] = [];
  let motion: Reading | undefined;
  for (const [pin, high] of sample.digital) {
    const { reading = '', map = '' } = DIGITAL[pin] ?? {};
    const mapped = String(node?.value(map) ?? reading);
    const isInverted = mapped.startsWith('!');
    const [property, value] = [isInverted ? mapped.slice(1) : mapped, high !== isInverted];
    if (property !== 'motion') readings.push({ property, value, sense: 'level' });
    else if (!motion?.value) {
      // A pin that was active already when it was mapped has detected nothing.
      const isOld = node?.value('motion') === undefined && node?.value(reading) === high;
      motion = { property, value, sense: isOld ? 'restored' : 'level' };
    }
  }
  if (motion) readings.push(motion);

  for (const [pin, count] of sample.analog) {
    const { reading = '', map = '' } = ANALOG[pin] ?? {};
    const [mapped, volts] = [node?.value(map), (count * referenceOf(node, isLegacy)) / FULL_SCALE];
    if (typeof mapped === 'string') readings.push(tmp36(mapped, count, volts));
    else readings.push({ property: reading, value: round(volts, 3), unit: 'V' });
  }
  if (sample.supply !== undefined) {
    const millivolts = sample.supply * Number(node?.value('supply_step') ?? SUPPLY_STEP);
    readings.push({ property: 'voltage', value: round(millivolts / 1000, 3) });
  }
  return readings;
}

function tmp36(property: string, count: number, volts: number): Reading {
  const value = round((volts - TMP36.voltsAtZero) / TMP36.voltsPerDegree, 2);
  const refused = (code: 'out_of_range' | 'sensor_fault', reason: string): Reading => ({
    property,
    value,
    rejection: { code, reason },
  });
  if (count >= FULL_SCALE)
    return refused('out_of_range', 'The pin is at full scale: it is hotter, or nothing is wired to it.');
  if (value < TMP36.coldest || value > TMP36.hottest)
    return refused('sensor_fault', `A TMP36 cannot read ${value} °C. Check its wiring and its power.`);
  return { property, value };
}

/** Several PIRs add up to one `motion`, but any other reading can come from one pin only. */
export function checkMap(property: string, value: Value, node: NodeView | undefined): Failure | undefined {
  const readingIn = (mapped: Value | undefined) => (typeof mapped === 'string' ? mapped.replace('!', '') : undefined);
  const wanted = readingIn(value);
  if (wanted === undefined || wanted === 'motion') return undefined;
  const rival = [...DIGITAL, ...ANALOG].find(({ map }) => map !== property && readingIn(node?.value(map)) === wanted);
  return (
    rival && { code: 'conflict', reason: `${rival.reading} is ${wanted} already. Set ${rival.map} to null first.` }
  );
}

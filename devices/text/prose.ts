// Lines that were written for people, as the examples of sensor libraries print them:
// `Humidity: 45.00%  Temperature: 23.00°C 73.40°F`.
import type { Field } from './fields.js';
import { parseLabel, TEMPERATURE_UNIT } from './spelling.js';

const NUMBER = String.raw`[+-]?\d+(?:\.\d+|,\d+(?= ))?|nan`;
const DEGREES = String.raw`(?:[°º*\ufffd]|deg(?:rees?)?\.?)? ?(?:celsius|fahrenheit|[CF])`;
const UNIT = `${DEGREES}|% ?rh|%|[hk]?pa|mbar|mmhg|inhg|lux|lx|pp[mb]|m?[vaw]|volts?|[cmk]?m|k?g|k?ohms?`;
const VALUE = String.raw`(${NUMBER})(?: ?(${UNIT}))?(?![\w%]|[.:/-]\w)`;
/** A label and its value, and then the same temperature in another unit, which is passed over. */
const MEASUREMENT = new RegExp(
  String.raw`(\p{L}[^:=,;|\t]{0,60}?)\s{0,16}(?:[:=]| is(?= ))\s{0,16}${VALUE}(?:[\s,/]{1,16}(?:and )?(?:${NUMBER}) ?${DEGREES}\b)?`,
  'giu',
);
const BARE_VALUE = new RegExp(`^${VALUE}$`, 'iu');

/** Other things that the examples measure and print without a unit. */
const MEASURED = /^(e?co2|tvoc|voc|pm\d|distance|alt(itude)?|weight|light|(soil_)?moisture|soil|uv)(_|$)/;
/** The limits of a sensor, which examples print at boot in the sensor's own unit. */
const SPECIFICATION = /\b(m(in|ax)(imum)?|resolution|range|accuracy|alarms?|offset|delay)\b/i;
const MOTION = /^(no )?(motion|movement)( (detected|ended|stopped))?[!.]*$/i;
const FAILED_READ = /^(?=.*(?:fail|error|could not))(?=.*read).*?(temperature|humidity|dht)/i;

/** DallasTemperature names a probe in front of its reading, and OneWire on a line of its own. */
const ADDRESS = /^(?:ROM =|(?:Device )?Address:) ?([\da-f]{16}|(?:[\da-f]{1,2} ){7}[\da-f]{1,2})\b/i;
const INDEXED = /^Temperature for (?:the )?(?:device|sensor) (?:\d+ \(index (\d+)\)|(\d+)) is:? /i;
const NEXT_INDEX = /^Temperature for device: (\d+)$/i;

export interface Prose {
  readonly fields: readonly Field[];
  /** The line says that a sensor could not be read. */
  readonly isFailure?: true;
  /** The probe that this line's temperature, or else the next one, is from. */
  readonly probe?: string;
}

/** Gives undefined unless the line holds something measured, since boot messages have colons and numbers too. */
export function parseProse(line: string): Prose | undefined {
  if (MOTION.test(line)) return { fields: [['motion', /^no |ended|stopped/i.test(line) ? '0' : '1']] };
  const { probe, rest } = probeIn(line);
  const fields = measurementsIn(rest);
  if (fields.length > 0 || probe !== undefined) return { fields, probe };
  const failed = FAILED_READ.exec(line)?.[1]?.toLowerCase();
  return failed ? { fields: [[failed === 'dht' ? 'temperature' : failed, 'nan']], isFailure: true } : undefined;
}

function probeIn(line: string): { probe?: string; rest: string } {
  const [whole, address] = ADDRESS.exec(line) ?? [];
  if (whole && address) {
    const bytes = address.split(' ').map((byte) => byte.padStart(2, '0'));
    return { probe: bytes.join('').toLowerCase(), rest: line.slice(whole.length) };
  }
  const [start, index, number] = INDEXED.exec(line) ?? [];
  if (start) return { probe: `#${index ?? number}`, rest: `Temperature: ${line.slice(start.length)}` };
  const next = NEXT_INDEX.exec(line)?.[1];
  return next === undefined ? { rest: line } : { probe: `#${next}`, rest: '' };
}

function measurementsIn(text: string): Field[] {
  const [, bare, bareUnit] = BARE_VALUE.exec(text) ?? [];
  const found = bareUnit
    ? [{ label: labelFor('', bareUnit), number: bare, unit: bareUnit }]
    : [...text.matchAll(MEASUREMENT)].map(([, label = '', number, unit = '']) => ({
        label: labelFor(label, unit),
        number,
        unit,
      }));
  const wanted = found.filter(({ label }) => label && !SPECIFICATION.test(label));
  const isMeasured = wanted.some(({ label, unit }) => {
    const { quantity, measures, property } = parseLabel(label);
    return unit || (quantity && quantity !== 'rssi') || measures || MEASURED.test(property);
  });
  return isMeasured ? wanted.map(({ label, number, unit }) => [label, `${number} ${unit}`.trim()]) : [];
}

/** The unit says what a value without a label is, and what `Light` and `Gas` mean. */
function labelFor(label: string, unit: string): string {
  if (/^lu?x$/i.test(unit) && /^(light( level)?)?$/i.test(label)) return 'illuminance';
  if (/ohm/i.test(unit) && /^gas$/i.test(label)) return 'gas_resistance';
  return label || (TEMPERATURE_UNIT.test(unit) ? 'temperature' : '');
}

// The names and values that people's sketches use.
import { own, type Property, QUANTITIES } from '../../schemas/properties.js';
import type { Reading } from '../../schemas/report.js';
import { toPropertyName } from '../../schemas/topics.js';

const SYNONYMS: Readonly<Record<keyof typeof QUANTITIES | 'rssi', string>> = {
  temperature: 'temp|tmp|t|temperatur|temperatura|temperatuur',
  humidity: 'hum|humid|humi|h|rh|relative_humidity',
  motion: 'pir|movement|occupancy|occupied|presence|motion_detected|motion_sensor|pir_state|pir_sensor',
  battery: 'bat|batt|battery_level|battery_percent|battery_pct',
  voltage: 'volt|volts|vcc|vbat|vbatt|battery_voltage',
  illuminance: 'lux|light_level|illumination',
  pressure: 'press|pres|baro',
  contact: 'door|reed|window',
  tamper: 'tampered',
  rssi: 'wifi_rssi|wifi_signal',
};

const NAME_UNITS = { c: 'C', f: 'F', celsius: 'C', fahrenheit: 'F', mv: 'mV', v: 'V', pa: 'Pa', hpa: 'hPa' };

/** A synonym, then a probe's number, then a unit: `temp`, `temp2`, `tempF`, `temperature_2_c`. */
const NAMES = Object.entries(SYNONYMS).map(([quantity, synonyms]) => {
  const units = { temperature: 'c|f|celsius|fahrenheit', voltage: 'm?v', pressure: 'h?pa' }[quantity] ?? '(?!)';
  return { quantity, pattern: new RegExp(`^(?:${quantity}|${synonyms})(?:_?([1-9]\\d?))?(?:_?(${units}))?$`) };
});

const GENERAL_WORDS = { true: /^(true|on|high|yes)$/, false: /^(false|off|low|no)$/ };
const WORDS = {
  motion: {
    true: /^(detected|motion|motion detected|movement|movement detected|active|occupied|present|triggered|tripped|alarm)$/,
    false:
      /^(clear|cleared|standby|idle|still|inactive|none|unoccupied|vacant|ended|motion (ended|stopped)|no ?(motion|movement)( detected)?|not detected|undetected)$/,
  },
  contact: { true: /^(closed?|shut)$/, false: /^(open|opened)$/ },
};

const UNIT = String.raw`(?:deg(?:rees?)?\.? ?|° ?)?(?:celsius|centigrade|fahrenheit|kelvin|[CF])|percent|% rh|[^\d\s.,:+-]{0,6}(?: ?[CF])?`;
const NUMBER = new RegExp(String.raw`^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*(${UNIT})$`, 'i');
/** A bare C or F could be a hex digit, so it does not show that a value is a temperature. */
export const TEMPERATURE_UNIT = /^([°º*\ufffd]|deg\w*\.?) ?[CF]$|celsius$|fahrenheit$/i;
const UNIT_LABEL = /^(temp(erature)?_?)?units?$/i;

/** A name such as `outside_temp` is a thermometer's too, unless another of its words says otherwise. */
const TEMPERATURE_WORD = /(^|_)temp(s|eratures?|eratura?)?\d*(_|$)/;
const NOT_MEASURED =
  /(^|_)(colou?r|target|set|setpoint|limit|threshold|offset|delta|diff|rate|raw|adc|mv|count|id|index|error|state|status|alarm|ok|sensors?|interval|units?)(_|$)/;
const FAULT = /^([+-]?(nan|inf|infinity|ovf)(\s*(\S{0,3}[CF%]|h?pa|m))?|null|none|undefined|error|err)$/i;

export interface Label {
  readonly property: string;
  /** The well-known quantity that it is, if any. */
  readonly quantity?: string;
  /** The well-known quantity that it measures under a name of its own. */
  readonly measures?: string;
  readonly unit?: string;
}

const EXACT_LABELS = new Map(Object.keys(SYNONYMS).map((name) => [name, { property: name, quantity: name }]));

export function parseLabel(label: string): Label {
  const exact = EXACT_LABELS.get(label);
  if (exact) return exact;
  const name = toPropertyName(label);
  for (const { quantity, pattern } of NAMES) {
    const match = pattern.exec(name);
    if (!match) continue;
    const [, probe = '1', unit = ''] = match;
    return { property: probe === '1' ? quantity : `${quantity}_${probe}`, quantity, unit: own(NAME_UNITS, unit) };
  }
  if (!TEMPERATURE_WORD.test(name) || NOT_MEASURED.test(name)) return { property: name };
  const unit = /_(c|f|celsius|fahrenheit)$/.exec(name)?.[1];
  return { property: name, measures: 'temperature', unit: own(NAME_UNITS, unit ?? '') };
}

/** Finds a unit in a field of its own: `{"temp":70.7,"unit":"F"}`. */
export function temperatureUnitIn(
  fields: readonly (readonly [label: string, raw: string, ...unknown[]])[],
): { label: string; unit: string } | undefined {
  const [label = '', raw = ''] = fields.find(([each]) => UNIT_LABEL.test(each)) ?? [];
  const unit = /^°?(c|f|celsius|fahrenheit)$/i.exec(tidy(raw))?.[1]?.[0];
  return unit ? { label, unit } : undefined;
}

/** Takes off padding, line ends, quotes, and a NUL with whatever a C buffer held after it. */
export function tidy(raw: string): string {
  const end = raw.indexOf('\0');
  const text = (end < 0 ? raw : raw.slice(0, end)).trim();
  return /^(".*"|'.*')$/s.test(text) ? text.slice(1, -1).trim() : text;
}

export function parseNumber(text: string): { value: number; unit?: string } | undefined {
  const [, digits, unit] = NUMBER.exec(text.replace('\u2212', '-')) ?? [];
  return digits === undefined ? undefined : { value: Number(digits.replace(',', '.')), unit: unit || undefined };
}

export function parseBoolean(text: string, quantity = ''): boolean | undefined {
  if (text === '1' || text === '0') return text === '1';
  const number = parseNumber(text);
  if (number) return !number.unit && (number.value === 0 || number.value === 1) ? number.value === 1 : undefined;
  const word = text.toLowerCase().replace(/[_-]/g, ' ').replace(/[!.]$/, '');
  const special = own(WORDS, quantity);
  if (GENERAL_WORDS.true.test(word) || special?.true.test(word)) return true;
  return GENERAL_WORDS.false.test(word) || special?.false.test(word) ? false : undefined;
}

/**
 * Parses a value for a property. Text that is not understood is passed on, for the core to accept or to refuse with a
 * reason.
 */
export function parseReading({ property, quantity = '', measures, unit }: Label, raw: string): Reading {
  const text = tidy(raw);
  const known: Property | undefined = own(QUANTITIES, quantity);
  if (known?.type === 'boolean')
    return { property, raw, value: parseBoolean(text, quantity) ?? (FAULT.test(text) ? null : text) };

  const number = parseNumber(text);
  // A battery that is given in volts is not 3 % full.
  if (number?.unit && property === 'battery' && /^m?v$/i.test(number.unit))
    return { property: 'voltage', raw, ...number };
  if (number) {
    const hasDegrees = !quantity && TEMPERATURE_UNIT.test(number.unit ?? '') && !NOT_MEASURED.test(property);
    const measured = hasDegrees ? 'temperature' : quantity || measures;
    return { property, raw, text, value: number.value, unit: number.unit ?? unit, quantity: measured };
  }
  if (FAULT.test(text)) return { property, raw, text, value: null };
  if (text === '')
    return { property, raw, value: null, rejection: { code: 'bad_value', reason: 'The value is empty.' } };
  return { property, raw, text, value: (known ? undefined : parseBoolean(text)) ?? text };
}

/** Whether a reading shows that a real sensor sent it. A fault value does; a word where a number belongs does not. */
export function isUnderstood({ property, value, rejection }: Reading): boolean {
  return !rejection && !(typeof value === 'string' && own(QUANTITIES, property));
}

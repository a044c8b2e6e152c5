// One reading's limit as the texts of a form, and back. A mistake is put in the form's own words.
import { type Limit, limitDefaults, type Severity } from '../../../schemas/alarms.js';
import { HAZARDS, type Property, quantityOf } from '../../../schemas/properties.js';
import { shownValue, storedValue, type Units } from '../../../schemas/temperature.js';
import { round } from '../../../schemas/units.js';

export type Fields = Readonly<Record<'min' | 'max' | 'is' | 'minutes' | 'hysteresis' | 'severity', string>>;

/** The numbers that are in the reading's own unit. */
type Amount = 'min' | 'max' | 'hysteresis';

export const FIELD_LABELS = {
  min: 'Alarm below',
  max: 'Alarm above',
  minutes: 'If it lasts',
  hysteresis: 'Hysteresis',
};

const LONGEST_MINUTES = 30 * 1440;

/** A hazard, such as smoke or a leak, is an alarm while it is true, even with no limit set. */
export const isHazard = (name: string, { type }: Property) =>
  [...HAZARDS, 'tamper'].includes(quantityOf(name)) && (type === 'boolean' || quantityOf(name) === 'water_leak');

export function fieldsOf(name: string, { unit }: Property, units: Units, limit: Limit = {}): Fields {
  const shown = (key: Amount) =>
    limit[key] === undefined ? '' : String(shownValue(limit[key], unit, units, key === 'hysteresis' ? key : name));
  return {
    min: shown('min'),
    max: shown('max'),
    is: String(limit.is ?? ''),
    minutes: limit.for ? String(round(limit.for / 60, 3)) : '',
    hysteresis: shown('hysteresis'),
    severity: limit.severity ?? limitDefaults(quantityOf(name)).severity,
  };
}

/** Takes a decimal comma, and the minus sign of a phone's keyboard. Gives NaN for what is no number. */
export function numberIn(text: string): number | undefined {
  const plain = text
    .trim()
    .replace(/^[−–]/, '-')
    .replace(/,(?=\d{1,2}$)/, '.');
  return plain === '' ? undefined : /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(plain) ? Number(plain) : Number.NaN;
}

/** Gives undefined for no limit, and throws if a field is wrong. */
export function limitOf(name: string, property: Property, units: Units, fields: Fields): Limit | undefined {
  function read(field: keyof typeof FIELD_LABELS, least = -Infinity, most = Infinity): number | undefined {
    const value = numberIn(fields[field]);
    if (value === undefined || (value >= least && value <= most)) return value;
    const wanted = Number.isNaN(value) ? 'a number' : value < least ? `at least ${least}` : `at most ${most}`;
    throw new Error(`“${FIELD_LABELS[field]}” must be ${wanted}.`);
  }
  function readAmount(field: Amount, of: string, range: Pick<Property, 'min' | 'max'>): number | undefined {
    const [least, most] = [range.min, range.max].map((end) =>
      end === undefined ? end : shownValue(end, property.unit, units, of),
    );
    const value = read(field, least, most);
    return value === undefined ? value : storedValue(value, property.unit, units, of);
  }
  const [min, max] = [readAmount('min', name, property), readAmount('max', name, property)];
  const [minutes = 0, hysteresis] = [
    read('minutes', 0, LONGEST_MINUTES),
    readAmount('hysteresis', 'hysteresis', { min: 0 }),
  ];
  const severity =
    fields.severity === limitDefaults(quantityOf(name)).severity ? undefined : (fields.severity as Severity);
  const common = { for: Math.round(minutes * 60) || undefined, severity };
  if (fields.is) return { is: fields.is === 'true', ...common };
  if (isHazard(name, property)) return common.for || severity ? { is: true, ...common } : undefined;
  if (min === undefined && max === undefined) return undefined;

  const span = (max ?? Infinity) - (min ?? -Infinity);
  if (span <= 0) throw new Error(`“${FIELD_LABELS.min}” must be less than “${FIELD_LABELS.max}”.`);
  if (span <= (hysteresis ?? 0)) throw new Error('The hysteresis must be less than the distance between the limits.');
  return { min, max, hysteresis, ...common };
}

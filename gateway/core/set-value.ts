// Whether a value suits a property. Text is read by the property's type, since a bare payload has no type of its own.
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import { own, type Property, type Value } from '../../schemas/properties.js';
import { parseTemperature } from '../../schemas/temperature.js';
import { round } from '../../schemas/units.js';

export type Checked = { readonly value: Value } | Failure;

const BOOLEANS = { true: true, on: true, 1: true, false: false, off: false, 0: false };
const COLOR = /^#?[\da-f]{6}$/i;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function describeRange({ min, max, step, unit }: Property): string {
  const suffix = `${unit ? ` ${unit}` : ''}${step ? `, in steps of ${step}` : ''}`;
  if (min !== undefined && max !== undefined) return `a number from ${min} to ${max}${suffix}`;
  if (min !== undefined) return `a number of at least ${min}${suffix}`;
  return max === undefined ? 'a number' : `a number of at most ${max}${suffix}`;
}

function describeAllowed(property: Property): string {
  if (property.format === 'color') return 'a colour such as #ff8800';
  switch (property.type) {
    case 'number':
      return [describeRange(property), ...Object.keys(property.presets ?? {})].join(', or ');
    case 'boolean':
      return 'true or false';
    case 'action':
      return 'true';
    case 'choice':
      return `one of ${property.choices?.join(', ')}`;
    case 'text':
      return `text of 1 to ${property.max ?? LIMITS.textLength} characters`;
    case 'list':
      return 'a JSON list';
    case 'json':
      return 'a JSON object or list';
  }
}

export function checkValue(name: string, property: Property, given: Value | undefined): Checked {
  const refuse = (code: 'bad_value' | 'out_of_range'): Failure => ({
    code,
    reason: `${name} must be ${describeAllowed(property)}${property.nullable ? ', or null' : ''}.`,
  });
  if (property.type === 'boolean' && typeof given === 'boolean') return { value: given };
  if (property.nullable && (given === null || given === 'null')) return { value: null };
  const value = given === undefined ? undefined : (readAs(property, given) ?? readTemperature(name, property, given));
  const preset = Object.entries(property.presets ?? {}).find(([word, number]) => word === given || number === value);
  if (preset) return { value: preset[1] };
  if (value === undefined) return refuse('bad_value');
  return typeof value === 'number' && !isInRange(property, value) ? refuse('out_of_range') : { value };
}

function readAs(property: Property, given: Value): Value | undefined {
  const word = typeof given === 'object' ? '' : String(given).trim();
  if (property.format === 'color' && COLOR.test(word)) return `#${word.slice(-6).toLowerCase()}`;
  if (property.format === 'color' && property.type === 'text') return undefined;
  switch (property.type) {
    case 'number':
      return DECIMAL.test(word) && Number.isFinite(Number(word)) ? Number(word) + 0 : undefined;
    case 'boolean':
      return own(BOOLEANS, word.toLowerCase());
    case 'action':
      return own(BOOLEANS, word.toLowerCase()) || undefined;
    case 'choice':
      return property.choices?.find((choice) => choice.toLowerCase() === word.toLowerCase());
    case 'text':
      return typeof given === 'string' && word && given.length <= (property.max ?? LIMITS.textLength)
        ? given
        : undefined;
    case 'list':
    case 'json': {
      const value = typeof given === 'string' ? parseJson(given) : given;
      const fits = property.type === 'list' ? Array.isArray(value) : typeof value === 'object' && value !== null;
      return fits ? value : undefined;
    }
  }
}

/** A thermostat has steps of 0.5 °C, which no whole number of °F is on, so the nearest step is taken. */
function readTemperature(name: string, { type, unit, min = 0, step }: Property, given: Value): number | undefined {
  const value = type === 'number' && typeof given === 'string' ? parseTemperature(given, unit, name) : undefined;
  return value !== undefined && step ? round(min + Math.round((value - min) / step) * step, 6) : value;
}

function isInRange({ min, max = Infinity, step }: Property, value: number): boolean {
  const steps = step ? (value - (min ?? 0)) / step : 0;
  return value >= (min ?? -Infinity) && value <= max && Math.abs(steps - Math.round(steps)) < 1e-6;
}

/** Gives undefined for what is not JSON, or is nested too deeply to be handled safely. */
export function parseJson(text: string): Value | undefined {
  const isShallow = (value: unknown, depth: number): boolean =>
    typeof value !== 'object' ||
    value === null ||
    (depth < LIMITS.jsonDepth && Object.values(value).every((inner) => isShallow(inner, depth + 1)));
  try {
    const value = JSON.parse(text) as Value;
    return isShallow(value, 0) ? value : undefined;
  } catch {
    return undefined;
  }
}

// Temperatures as people see and type them. Topics and history stay in °C.
import { convert, round } from './units.js';

export const UNIT_SYSTEMS = ['metric', 'imperial'] as const;
export type Units = (typeof UNIT_SYSTEMS)[number];

/** Reads the gateway's `units`, which an older gateway does not have. */
export const unitsOf = (value: unknown): Units => (value === 'imperial' ? value : 'metric');

/** A property of such a name holds a difference of temperatures, of which 9 °F is 5 °C. */
const DIFFERENCE =
  /offset|calibration|correction|compensation|hysteresis|delta|dead_?(band|zone)|sensitivity|precision/;

export const shownUnit = <U extends string | null | undefined>(unit: U, units: Units): U | '°F' =>
  unit === '°C' && units === 'imperial' ? '°F' : unit;

/** Gives a value of the property `name` in `shownUnit`. Two decimals bring 40 °F back as it was typed. */
export function shownValue(value: number, unit: string | null | undefined, units: Units, name = ''): number {
  if (shownUnit(unit, units) === unit) return value;
  return round(value * 1.8 + (DIFFERENCE.test(name) ? 0 : 32), 2);
}

/**
 * Gives the function that writes an amount of the property `name` for a sentence. A temperature has one decimal, unless that
 * would hide the difference between the `compared` values.
 */
export function amountWriter(unit: string | undefined, units: Units, name: string, compared: readonly unknown[] = []) {
  const shown = (value: unknown, decimals: number) => round(shownValue(Number(value), unit, units, name), decimals);
  const distinct = (decimals: number) => new Set(compared.map((each) => shown(each, decimals))).size;
  const decimals = unit === '°C' && distinct(1) === distinct(3) ? 1 : 3;
  return (value: unknown) => `${shown(value, decimals)} ${shownUnit(unit, units) ?? ''}`.trim();
}

/** Undoes `shownValue`. */
export function storedValue(value: number, unit: string | null | undefined, units: Units, name = ''): number {
  if (shownUnit(unit, units) === unit) return value;
  return round((value - (DIFFERENCE.test(name) ? 0 : 32)) / 1.8, 3);
}

/** Gives a property with its unit and range as people are shown them. */
export function shownProperty<P extends { unit?: string; min?: number; max?: number }>(
  property: P,
  units: Units,
  name: string,
): P {
  const [min, max] = [property.min, property.max].map((bound) =>
    bound === undefined ? bound : shownValue(bound, property.unit, units, name),
  );
  return { ...property, min, max, unit: shownUnit(property.unit, units) };
}

/** Says what unit a bare number is in, if a person who is shown °F has typed it. */
export function withShownUnit(text: string, unit: string | undefined, units: Units): string {
  return shownUnit(unit, units) !== unit && /^[+\-−]?[\d.]+$/.test(text.trim()) ? `${text.trim()}°F` : text;
}

/** Gives `5°F`, `-15 C` or `270 K` in `unit`, or undefined if the text or the unit is no temperature. */
export function parseTemperature(text: string, unit: string | undefined, name = ''): number | undefined {
  const [, amount, from] = /^([+\-−]?(?:\d{1,9}(?:\.\d*)?|\.\d+))\s*([^\d\s.,].{0,19})$/.exec(text.trim()) ?? [];
  if (!amount || !from || (unit !== '°C' && unit !== '°F')) return undefined;
  const [number, symbol] = [Number(amount.replace('−', '-')), from.replace('º', '°')];
  const [value, zero] = [convert(number, symbol, unit), convert(0, symbol, unit)];
  if (value === undefined || zero === undefined) return undefined;
  if (!DIFFERENCE.test(name)) return value + 0;
  const degree = ((convert(900, symbol, unit) ?? 0) - zero) / 900;
  return round(number * degree, 3);
}

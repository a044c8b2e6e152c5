// A light's state and its commands, which are JSON.
import type { Command, Reading } from '../../schemas/report.js';
import { reciprocal, toHex, toRgb } from '../lights.js';
import { type LooseObject, numberOf, objectOf, textOf } from '../text/loose-json.js';
import { parseBoolean } from '../text/spelling.js';

const FULL = 255;

/** Only the values of its present colour mode are in a state. The readings' names have no suffix yet. */
export function readLight(body: LooseObject): { readings: Reading[]; unread: string[] } {
  const readings: Reading[] = [];
  const on = parseBoolean(textOf(body.get('state')) ?? '');
  const [level, mireds] = [numberOf(body.get('brightness')), numberOf(body.get('color_temp'))];
  const rgb = ['r', 'g', 'b'].flatMap((channel) => numberOf(objectOf(body.get('color'))?.get(channel)) ?? []);
  if (on !== undefined) readings.push({ property: 'on', value: on, sense: 'level' });
  if (level !== undefined) readings.push({ property: 'brightness', value: Math.round((100 * level) / FULL) });
  if (rgb.length === 3) readings.push({ property: 'color', value: toHex(rgb) });
  if (mireds) readings.push({ property: 'color_temperature', value: reciprocal(mireds) });
  const isRead = (key: string) =>
    /^(state|brightness|color|color_mode|color_temp)$/.test(key) || body.get(key) === 'None';
  return { readings, unread: [...body.keys()].filter((key) => !isRead(key)) };
}

/** Giving a light a level or a colour switches it on, as it does a Zigbee or Tasmota bulb. */
export function lightPayload(property: string, { value, transition }: Command): string {
  const state = value === false || value === 0 ? 'OFF' : 'ON';
  const [r, g, b] = property === 'color' ? toRgb(String(value)) : [];
  return JSON.stringify({
    state,
    brightness: property === 'brightness' && value ? Math.max(1, Math.round((FULL * Number(value)) / 100)) : undefined,
    color: property === 'color' ? { r, g, b } : undefined,
    color_temp: property === 'color_temperature' ? reciprocal(Number(value)) : undefined,
    transition,
  });
}

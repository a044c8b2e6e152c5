// A light's keys in RESULT and STATE, and the commands that set them.
import { CONTROLS, type Properties } from '../../schemas/properties.js';
import type { Command, Reading } from '../../schemas/report.js';
import { atFullBrightness, type Rgb, reciprocal, splitSuffix, toHex, toRgb } from '../lights.js';
import { type LooseObject, numberOf, textOf } from '../text/loose-json.js';

const MIREDS = { coldest: 153, warmest: 500 };
/** `Speed` counts half seconds. */
const SLOWEST = 40;

export const LIGHT = {
  brightness: CONTROLS.brightness,
  color: CONTROLS.color,
  color_temperature: {
    ...CONTROLS.color_temperature,
    min: reciprocal(MIREDS.warmest),
    max: reciprocal(MIREDS.coldest),
  },
} as const satisfies Properties;

/** `White`, `Channel` and `HSBColor` only say again what the other keys do. */
export const LIGHT_KEY = /^(Dimmer[12]?|Color|HSBColor|CT|White|Channel)$/;

/** `hasColor` is also true for a colour light that is showing white, and so gives no `color`. */
export function readLight(body: LooseObject): { readings: Reading[]; hasColor: boolean } {
  const readings: Reading[] = [];
  // With SetOption37 128, the colour and the white of one bulb have a dimmer each.
  for (const [key, property] of [
    ['Dimmer', 'brightness'],
    ['Dimmer1', 'brightness'],
    ['Dimmer2', 'brightness_2'],
  ] as const) {
    const value = numberOf(body.get(key));
    if (value !== undefined) readings.push({ property, value });
  }
  const mireds = numberOf(body.get('CT'));
  if (mireds) readings.push({ property: 'color_temperature', value: reciprocal(mireds) });

  const rgb = channelsIn(textOf(body.get('Color')) ?? '').slice(0, 3);
  const hasColor = rgb.length === 3;
  if (hasColor && Math.max(...rgb) > 0) {
    // `Color` is scaled by the dimmer, so a dim light's hue is better told by `HSBColor`.
    const hsb = Math.max(...rgb) < 255 ? fromHsb(textOf(body.get('HSBColor')) ?? '') : undefined;
    readings.push({ property: 'color', value: toHex(hsb ?? atFullBrightness(rgb)) });
  }
  return { readings, hasColor };
}

/** SetOption17 makes it a list of decimals. */
function channelsIn(text: string): Rgb {
  if (/^\d{1,3}(,\d{1,3})+$/.test(text)) return text.split(',').map(Number);
  return /^#?([\da-f]{2})+$/i.test(text) ? toRgb(text) : [];
}

function fromHsb(text: string): Rgb | undefined {
  const [, hue, saturation] = (/^(\d{1,3}),(\d{1,3}),\d+$/.exec(text) ?? []).map(Number);
  if (hue === undefined || saturation === undefined) return undefined;
  return [5, 3, 1].map((offset) => {
    const sector = (offset + hue / 60) % 6;
    return 255 * (1 - (saturation / 100) * Math.max(0, Math.min(sector, 4 - sector, 1)));
  });
}

/** Gives undefined for a property that is no light's. `Color2` leaves the dimmer as it is. */
export function lightCommand({ property, value }: Command, hasTwoDimmers: boolean): [string, string] | undefined {
  const [base, suffix] = splitSuffix(property);
  const dimmer = hasTwoDimmers ? `Dimmer${suffix ? 2 : 1}` : 'Dimmer';
  if (base === 'brightness') return [dimmer, String(Math.round(Number(value)))];
  if (base === 'color_temperature') return ['CT', String(reciprocal(Number(value)))];
  return base === 'color' ? ['Color2', toHex(atFullBrightness(toRgb(String(value))))] : undefined;
}

/** The payload of `Speed2`, which sets the fade of the next change only and stores nothing. */
export const speedFor = (seconds: number) => String(Math.min(SLOWEST, Math.ceil(2 * seconds)));

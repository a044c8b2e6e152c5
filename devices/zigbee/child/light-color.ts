// A bulb holds its colour as x and y, as hue and saturation, or as a shade of white. A node shows it as `#rrggbb`.
import { ColorHSV, ColorRGB, ColorXY } from 'zigbee-herdsman-converters/lib/color';

/** The attributes of each colour mode, each with the difference that the bulb's own rounding can cause. */
const MODES = {
  xy: { x: 0.002, y: 0.002 },
  hs: { hue: 1.5, saturation: 1 },
  color_temp: { mireds: 0 },
} as const;
/** The shades of white that the converters can turn into a colour. */
const MIREDS = { min: 50, max: 1000 };

type Mode = keyof typeof MODES;
type Attributes = Readonly<Record<string, unknown>>;

export const toXy = (hex: string) => ColorRGB.fromHex(hex).gammaCorrected().toXY().rounded(4).toObject();

export function toHueAndSaturation(hex: string): Attributes {
  const { hue, saturation } = ColorRGB.fromHex(hex).toHSV().rounded(1);
  return { hue, saturation };
}

const isMode = (word: unknown): word is Mode => Object.hasOwn(MODES, String(word));

/** Whether any attribute of the mode that `next` has differs from the one in `before`. */
const differs = (mode: Mode, next: Attributes, before: Attributes) =>
  Object.entries(MODES[mode]).some(
    ([key, slack]) => typeof next[key] === 'number' && !(Math.abs(next[key] - Number(before[key])) <= slack),
  );

/** Follows one light's colour through reports that each hold only some of its attributes. */
export class LightColor {
  #attributes: Attributes = {};
  #mode: Mode | undefined;

  get mode(): Mode | undefined {
    return this.#mode;
  }

  /** Takes what the converters gave for the colour, its mode and its temperature. `asked` is the last colour that was set. */
  update(color: unknown, mode: unknown, mireds: unknown, asked?: string): string | undefined {
    const { x, y, h, s, hue = h, saturation = s } = (color ?? {}) as Attributes;
    const given = Object.entries({ x, y, hue, saturation, mireds }).filter(([, value]) => Number.isFinite(value));
    const next = Object.fromEntries(given);
    // Most bulbs never report their mode, and repeat the stale attributes of the others. So a change shows the mode.
    const changed = Object.keys(MODES).filter((one) => isMode(one) && differs(one, next, this.#attributes));
    this.#mode = [mode, changed.find((one) => one === this.#mode), changed[0], this.#mode].find(isMode);
    this.#attributes = { ...this.#attributes, ...next };

    if (!this.#mode || Object.keys(MODES[this.#mode]).some((key) => !(key in this.#attributes))) return undefined;
    // A bulb keeps no darkness in its colour, and rounds it, so the colour that was set is shown while it fits.
    if (asked && this.#mode !== 'color_temp') {
      if (!differs(this.#mode, this.#attributes, { ...toXy(asked), ...toHueAndSaturation(asked) })) return asked;
    }
    return hexOf(this.#mode, this.#attributes as Readonly<Record<string, number>>);
  }
}

function hexOf(mode: Mode, { x = 0, y = 0, hue = 0, saturation, mireds = 0 }: Readonly<Record<string, number>>) {
  if (mode === 'hs') return new ColorHSV(hue, saturation, 100).toRGB().toHEX();
  const xy = mode === 'xy' ? new ColorXY(x, y) : ColorXY.fromMireds(Math.min(MIREDS.max, Math.max(MIREDS.min, mireds)));
  const { red, green, blue } = xy.toRGB();
  const top = Math.max(red, green, blue);
  if (!(top > 0 && top < Infinity)) return undefined;
  return new ColorRGB(red / top, green / top, blue / top).gammaUncorrected().toHEX();
}

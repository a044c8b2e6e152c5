// What Wi-Fi lights have in common: they keep a value in coarser units than it was asked for in.
import type { Value } from '../schemas/properties.js';
import type { Binding, Command, Reading } from '../schemas/report.js';
import type { NodeView } from './driver.js';

export type Rgb = readonly number[];

/** How far a value may come back from what was sent: in percent, in mireds, and in 255ths of a colour channel. */
const ROUNDING = { brightness: 0.9, mireds: 1.5, channel: 8 };

/** Mireds and kelvins are each a million divided by the other. */
export const reciprocal = (value: number) => Math.round(1e6 / value);
export const toRgb = (hex: string): Rgb => [...Buffer.from(hex.replace('#', ''), 'hex')];
export const toHex = (rgb: Rgb) => `#${Buffer.from(rgb.map(Math.round)).toString('hex')}`;
export const atFullBrightness = (rgb: Rgb): Rgb => rgb.map((channel) => (255 * channel) / Math.max(1, ...rgb));

/** Splits `brightness_2` into `brightness` and `_2`. */
export function splitSuffix(property: string): [base: string, suffix: string] {
  const [suffix = ''] = /_\d+$/.exec(property) ?? [];
  return [property.slice(0, property.length - suffix.length), suffix];
}

/**
 * Takes a light's rounded echo for the value that was asked for. That confirms the command, and keeps later reports of
 * the same state from looking like a change by hand.
 */
export class RoundedEchoes {
  readonly #asked = new Map<string, Map<string, Value>>();

  /** `shown` gives the colour that a device reports after it has been sent this one. */
  constructor(private readonly shown: (rgb: Rgb) => Rgb = (rgb) => rgb) {}

  expect({ address }: Binding, { property, value }: Command): void {
    this.#asked.set(address, (this.#asked.get(address) ?? new Map()).set(property, value));
  }

  asked({ address }: Binding, property: string): Value | undefined {
    return this.#asked.get(address)?.get(property);
  }

  resolve(node: NodeView | undefined, reading: Reading): Reading {
    const { property, value } = reading;
    if (!node || value === null) return reading;
    const asked = this.asked(node.device, property);
    const meant = [asked, node.value(property)].find((each) => this.#isNear(property, each, value));
    if (typeof meant !== 'number' && typeof meant !== 'string') return reading;
    if (meant === asked) this.#asked.get(node.device.address)?.delete(property);
    return { ...reading, value: meant };
  }

  forget({ address }: Binding): void {
    this.#asked.delete(address);
  }

  #isNear(property: string, wanted: Value | undefined, reported: Value): boolean {
    if (typeof wanted !== typeof reported) return false;
    const [base] = splitSuffix(property);
    if (base === 'brightness') return Math.abs(Number(wanted) - Number(reported)) <= ROUNDING.brightness;
    if (base === 'color_temperature') return Math.abs(1e6 / Number(wanted) - 1e6 / Number(reported)) <= ROUNDING.mireds;
    if (base !== 'color') return false;
    const [one, other] = [this.shown(toRgb(String(wanted))), toRgb(String(reported))];
    return one.every((channel, i) => Math.abs(channel - (other[i] ?? 0)) <= ROUNDING.channel);
  }
}

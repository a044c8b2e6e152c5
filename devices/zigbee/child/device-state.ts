// Turns the values that the converters give into a node's readings, and keeps them for the converters' later use.
import type { Models } from 'zigbee-herdsman';
import type { Scalar, Value } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';
import { safeName } from '../../../schemas/safe-name.js';
import type { Layout } from './exposes.js';
import { type Field, isWellKnownName } from './field.js';
import { LightColor } from './light-color.js';

export type Payload = Readonly<Record<string, unknown>>;

export interface StateChange {
  readonly readings: Reading[];
  readonly objects: Record<string, Value>;
}

/** The converters give these in the contract's units, also where a definition forgets to expose them. */
const SAME_MEANING = ['temperature', 'humidity', 'battery', 'illuminance', 'pressure', 'contact', 'tamper'];
/** herdsman measures the link itself, and a colour's mode is part of `color`. */
const READ_ELSEWHERE = /^(linkquality$|color_mode)/;

const isRecord = (value: unknown): value is Payload =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !Buffer.isBuffer(value);

export class DeviceState {
  /** The converters' memory, in their own names and units. It is never published as a whole. */
  readonly cache: Record<string, unknown>;
  readonly #colors = new Map<string, LightColor>();
  /** The last value that was sent for each property. */
  readonly #asked = new Map<string, Value>();

  constructor(private readonly device: Models.Device) {
    this.cache = { ...device.meta.settings };
  }

  /** A device rounds what it is sent. When it reports that back, the node shows the value as it was asked for. */
  expect(property: string, value: Value): void {
    this.#asked.set(property, value);
  }

  colorModeOf(key: string): string | undefined {
    return this.#colors.get(key)?.mode;
  }

  /** Gives only what this payload says, and never cached state, which would fire again. */
  update(payload: Payload, layout: Layout): StateChange {
    const change: StateChange = { readings: this.#colorsIn(payload, layout), objects: {} };
    for (const [key, given] of Object.entries(payload)) {
      if (given === undefined) continue;
      const [field, before] = [layout.fields.get(key), this.cache[key]];
      // A device reports the parts of one setting in separate messages.
      const raw = field?.property.role && isRecord(given) && isRecord(before) ? { ...before, ...given } : given;
      this.cache[key] = raw;
      if (field) this.#readField(key, field, raw, change);
      else if (!READ_ELSEWHERE.test(key) && !layout.motion.some((signal) => signal.key === key)) {
        add(change, undeclaredName(key, layout), raw);
      }
    }
    for (const [property, { key, read }] of layout.alarms) {
      const value = read(payload[key]);
      if (value !== undefined) change.readings.push({ property, value });
    }
    return change;
  }

  #readField(key: string, field: Field, raw: unknown, change: StateChange): void {
    const { name, property, unit, control } = field;
    if (control === 'color') return;
    // Converters need some settings to understand later messages, so those go into herdsman's database.
    if (property.device && !property.volatile && raw !== null && raw !== '') {
      this.device.meta.settings = { ...this.device.meta.settings, [key]: raw };
    }
    const asked = this.#asked.get(name);
    const value = typeof asked === 'number' && field.write(asked) === raw ? asked : field.read(raw);
    const holdsObjects = property.type === 'json' || property.type === 'list';
    // A measurement of null is a sensor's fault. For anything else it only means that the value is not known.
    if (value === null && property.type === 'number' && !property.role) change.readings.push({ property: name, value });
    else if (typeof value !== 'object' || holdsObjects) add(change, name, value, unit);
    // Each plain part of a read-only object is a reading too, so that it has a history.
    if (!isRecord(value) || property.role) return;
    for (const [part, one] of Object.entries(value)) if (typeof one !== 'object') add(change, `${name}_${part}`, one);
  }

  #colorsIn(payload: Payload, { fields }: Layout): Reading[] {
    const readings: Reading[] = [];
    for (const [key, { name, control }] of fields) {
      if (control !== 'color') continue;
      const [color, mode, mireds] = ['color', 'color_mode', 'color_temp'].map(
        (one) => payload[key.replace('color', one)],
      );
      if ((color ?? mode ?? mireds) === undefined) continue;
      const light = this.#colors.get(key) ?? new LightColor();
      this.#colors.set(key, light);
      const asked = this.#asked.get(name);
      const value = light.update(color, mode, mireds, typeof asked === 'string' ? asked : undefined);
      if (value) readings.push({ property: name, value });
    }
    return readings;
  }
}

function add({ readings, objects }: StateChange, property: string, value: unknown, unit?: string): void {
  if (value === undefined || value === null || value === '') return;
  if (Buffer.isBuffer(value)) readings.push({ property, value: value.toString('hex') });
  else if (typeof value === 'object') objects[property] = value as Value;
  else readings.push({ property, value: typeof value === 'bigint' ? Number(value) : (value as Scalar), unit });
}

/** Converters give many values that their definition does not expose. None may pass for another property. */
function undeclaredName(key: string, { fields, alarms, options }: Layout): string {
  const name = safeName(key);
  const isTaken = alarms.has(name) || name in options || [...fields.values()].some((field) => field.name === name);
  return isTaken || (isWellKnownName(name) && !SAME_MEANING.includes(name)) ? `device_${name}` : name;
}

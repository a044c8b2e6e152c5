// From a definition's `exposes` to a node's properties, with the contract's names and units. No model is named here.
import type { Enum, Expose, Numeric } from 'zigbee-herdsman-converters';
import { LIMITS } from '../../../schemas/limits.js';
import { CONTROLS, LINK, own, type Property, QUANTITIES, type Value } from '../../../schemas/properties.js';
import { safeName } from '../../../schemas/safe-name.js';
import { convert, round } from '../../../schemas/units.js';

/** One property of a node, and how it maps onto what the converters take and give. */
export interface Field {
  readonly name: string;
  readonly property: Property;
  readonly expose: Expose;
  /** Other forms of the same value, such as a colour's hue beside its x and y. */
  readonly alternatives: Expose[];
  /** The unit that its readings come in, if that is not the property's. */
  readonly unit?: string;
  read(raw: unknown): unknown;
  write(value: Value): unknown;
}

export interface Layout {
  /** By the converters' key. */
  readonly fields: ReadonlyMap<string, Field>;
  /** The keys that mean motion. */
  readonly motion: readonly string[];
}

const SETTABLE = 2;
const PUBLISHED = 1;
const MOTION = /^(occupancy|presence|motion)(_alarm_[12])?$/;
/** A command for something that moves or lights up is worthless later, so these are volatile. */
const ACTUATORS = ['light', 'switch', 'cover', 'lock', 'fan'];
/** What the first alarm of an IAS zone means, by the zone's type. Any other type is motion. */
const ZONES: Readonly<Record<number, string>> = {
  21: 'contact',
  22: 'contact',
  40: 'smoke',
  42: 'water_leak',
  43: 'gas',
  44: 'sos',
  45: 'vibration',
  271: 'alarm',
  277: 'alarm',
  541: 'alarm',
  549: 'alarm',
  550: 'glass_break',
};
const MAX_FIELDS = LIMITS.propertiesPerNode - Object.keys(LINK).length - ['motion', 'identify'].length;

const same = (value: unknown) => value;
const isSettable = ({ access }: Expose) => (access & SETTABLE) !== 0;
const scaled = (change: (value: number) => number) => (value: unknown) =>
  typeof value === 'number' ? change(value) : value;

type Mapping = Omit<Field, 'expose' | 'alternatives'>;

export function layoutOf(exposes: readonly Expose[], zoneType?: number): Layout {
  const leaves = exposes.flatMap((expose): [Expose, string?][] =>
    'property' in expose && expose.property ? [[expose]] : (expose.features ?? []).map((leaf) => [leaf, expose.type]),
  );
  const zone = ZONES[zoneType ?? 0];
  const isMotion = (expose: Expose) =>
    expose.type === 'binary' &&
    !isSettable(expose) &&
    (MOTION.test(expose.name) || (expose.name === 'alarm_1' && !zone));
  const motion = [...new Set(leaves.flatMap(([expose]) => (isMotion(expose) ? (expose.property ?? []) : [])))];

  // Well-known properties choose their names first, and the one without an endpoint before the others.
  const ranked = leaves
    .filter(([{ name }]) => name !== 'identify' && name !== 'linkquality')
    .filter(([expose]) => !isMotion(expose) || motion.length > 1)
    .map(([expose, group]) => {
      const known = wellKnown(expose, group, zone);
      return { expose, mapping: known ?? passThrough(expose, group), rank: known ? Number(!!expose.endpoint) : 2 };
    })
    .sort((a, b) => a.rank - b.rank);

  const fields = new Map<string, Field>();
  const taken = new Set<string>();
  for (const { expose, mapping } of ranked) {
    const key = expose.property ?? expose.name;
    fields.get(key)?.alternatives.push(expose);
    if (fields.has(key) || fields.size >= MAX_FIELDS) continue;
    let { name } = mapping;
    for (let n = 2; taken.has(name); n++) name = `${mapping.name}_${n}`;
    taken.add(name);
    fields.set(key, { ...mapping, name, expose, alternatives: [] });
  }
  return { fields, motion };
}

function wellKnown(expose: Expose, group: string | undefined, zone: string | undefined): Mapping | undefined {
  const control = (name: keyof typeof CONTROLS) => safeName(expose.endpoint ? `${name}_${expose.endpoint}` : name);
  if (isSettable(expose)) {
    if (expose.type === 'binary' && expose.name === 'state' && expose.value_on === 'ON') {
      return { ...passThrough(expose), name: control('on'), property: CONTROLS.on };
    }
    if (expose.type !== 'numeric' || group !== 'light') return undefined;
    if (expose.name === 'brightness') {
      const top = expose.value_max ?? 254;
      const read = scaled((level) => Math.min(100, Math.max(Math.sign(level), Math.round((level * 100) / top))));
      return {
        name: control('brightness'),
        property: CONTROLS.brightness,
        read,
        write: scaled((percent) => Math.round((percent * top) / 100)),
      };
    }
    if (expose.name !== 'color_temp') return undefined;
    // Kelvin and mired are each a million divided by the other.
    const flip = (value: number) => Math.round(1e6 / Math.max(1, value));
    const property = {
      ...CONTROLS.color_temperature,
      min: flip(expose.value_max ?? 500),
      max: flip(expose.value_min ?? 150),
    };
    return { name: control('color_temperature'), property, read: scaled(flip), write: scaled(flip) };
  }

  const name = expose.name === 'alarm_1' && zone ? zone : expose.name.replace(/^local_(?=temperature$)/, '');
  const quantity: Property | undefined = name === 'motion' ? undefined : own(QUANTITIES, name);
  if (expose.type === 'binary' && (name !== expose.name || quantity?.type === 'boolean')) {
    const { read } = passThrough(expose);
    // An alarm, or an "ON", is a door that has opened.
    const isOpposite = name === 'contact' && (name !== expose.name || typeof expose.value_on === 'string');
    const opposite = (raw: unknown) => (typeof read(raw) === 'boolean' ? !read(raw) : raw);
    return { name, property: quantity ?? { type: 'boolean' }, read: isOpposite ? opposite : read, write: same };
  }
  if (expose.type !== 'numeric' || quantity?.type !== 'number') return undefined;
  const unit = expose.unit === quantity.unit ? undefined : expose.unit;
  if (unit && convert(0, unit, quantity.unit ?? '') === undefined) return undefined;
  return { name, property: quantity, unit, read: scaled((value) => round(value, 3)), write: same };
}

function passThrough(expose: Expose, group = ''): Mapping {
  const wanted = safeName(expose.property ?? expose.name);
  // A property that has a well-known name and another meaning gets a prefix.
  const base = wanted.replace(/_\d+$/, '');
  const name = own(QUANTITIES, base) || own(CONTROLS, base) ? `device_${wanted}` : wanted;
  const isMomentary = ACTUATORS.includes(group) || (expose.type === 'enum' && !(expose.access & PUBLISHED));
  const common = {
    description: expose.description?.slice(0, LIMITS.textLength),
    ...(isSettable(expose) && ({ role: 'automation', device: true } as const)),
    ...(isSettable(expose) && isMomentary && ({ volatile: true } as const)),
  };

  switch (expose.type) {
    case 'numeric':
      return { name, property: { type: 'number', ...common, ...rangeOf(expose) }, read: same, write: same };
    case 'binary': {
      const { value_on, value_off } = expose;
      const words = typeof value_on !== 'boolean';
      const read = (raw: unknown) => (words && (raw === value_on || raw === value_off) ? raw === value_on : raw);
      const write = (value: Value) => (words ? (value ? value_on : value_off) : value);
      return { name, property: { type: 'boolean', ...common }, read, write };
    }
    case 'enum': {
      const { values } = expose as Enum;
      const read = (raw: unknown) => (typeof raw === 'number' ? String(raw) : raw);
      const write = (value: Value) => values.find((choice) => String(choice) === value);
      const kind =
        values.length > 0 ? ({ type: 'choice', choices: [...new Set(values.map(String))] } as const) : undefined;
      return { name, property: { type: 'text', ...kind, ...common }, read, write: kind ? write : same };
    }
    default: {
      const type = expose.type === 'text' || expose.type === 'list' ? expose.type : 'json';
      return { name, property: { type, ...common }, read: same, write: same };
    }
  }
}

/** Only a setting gets a range. A reading's range in `exposes` is often narrower than what the sensor can measure. */
function rangeOf(expose: Numeric): Partial<Property> {
  const { unit, value_min: min, value_max: max, value_step: step } = expose;
  if (!isSettable(expose) || (min ?? -Infinity) > (max ?? Infinity)) return { unit: unit || undefined };
  // The gateway counts steps from `min`, and the converters from zero.
  const steps = step ? (min ?? 0) / step : 0.5;
  return { unit: unit || undefined, min, max, step: Math.abs(steps - Math.round(steps)) < 1e-6 ? step : undefined };
}

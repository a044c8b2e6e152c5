// Turns one entry of a definition's `exposes` into a property, with the contract's name and unit where it has one.
import type { Enum, Expose, Numeric } from 'zigbee-herdsman-converters';
import { LIMITS } from '../../../schemas/limits.js';
import { CONTROLS, own, type Property, QUANTITIES, type Value } from '../../../schemas/properties.js';
import { safeName } from '../../../schemas/safe-name.js';
import { convert, round } from '../../../schemas/units.js';
import { toHueAndSaturation, toXy } from './light-color.js';

interface Mapping {
  readonly name: string;
  readonly property: Property;
  /** Which of the contract's controls it is, whatever its endpoint adds to the name. */
  readonly control?: keyof typeof CONTROLS;
  /** The unit that its readings come in, if that is not the property's. */
  readonly unit?: string;
  read(raw: unknown): unknown;
  write(value: Value): unknown;
}

/** One property of a node, and how it maps onto what the converters take and give. */
export interface Field extends Mapping {
  readonly expose: Expose;
  /** The type of the entity that it is part of, such as `light`. */
  readonly group?: string;
  /** Other forms of the same value, such as a colour's hue beside its x and y. */
  readonly alternatives: Expose[];
}

const SETTABLE = 2;
const PUBLISHED = 1;
/** A command for something that moves or lights up is worthless later, so these are volatile. */
const ACTUATORS = ['light', 'switch', 'cover', 'lock', 'fan'];
/** Commands that make a noise, send a signal or give a pulse. A second copy would do it again. */
const ONE_SHOT = [
  /^(warning|squawk|alarm|alarm_siren|alarm_state|siren_on|siren_for_automation_only|buzzer|beep|doorbell)$/,
  /^(ir_code_to_send|ir_emitter|ir_action|learn_ir_code|feed|play_.*|weather_playback|unlock_door.*)$/,
  /^(self_?test|test|test_alarm|test_cycle|leakage_test|valve_testing|device_locating|find_device)$/,
];
/** These names mean a one-shot command only where the device holds no value for them. */
const ONE_SHOT_IF_STATELESS = /^(send|trigger)(_|$)|_command$/;
const IR_CODE = /ir_code|^ir_emitter$/;

/** The settings and the action that no converter carries out. */
export const TASKS = ['groups', 'bindings', 'configure'];

const same = (value: unknown) => value;
const scaled = (change: (value: number) => number) => (value: unknown) =>
  typeof value === 'number' ? change(value) : value;

export const isSettable = ({ access }: Expose) => (access & SETTABLE) !== 0;

/** Whether the contract gives this name a meaning, which a device's own value may not have. */
export function isWellKnownName(name: string): boolean {
  const base = name.replace(/_\d+$/, '');
  return TASKS.includes(name) || own(QUANTITIES, base) !== undefined || own(CONTROLS, base) !== undefined;
}

/** `zone` is what the device's IAS zone senses, if that is not motion. */
export function wellKnown(expose: Expose, group: string | undefined, zone: string | undefined): Mapping | undefined {
  return isSettable(expose) ? controlOf(expose, group) : quantityOf(expose, zone);
}

function controlOf(expose: Expose, group: string | undefined): Mapping | undefined {
  const as = (control: keyof typeof CONTROLS) => ({
    control,
    name: safeName(expose.endpoint ? `${control}_${expose.endpoint}` : control),
    property: CONTROLS[control],
  });
  if (expose.type === 'binary' && expose.name === 'state' && expose.value_on === 'ON') {
    return { ...passThrough(expose), ...as('on') };
  }
  if (group !== 'light') return undefined;
  if (expose.name === 'color_xy' || expose.name === 'color_hs') {
    const form = expose.name === 'color_xy' ? toXy : toHueAndSaturation;
    // Its type is `json` because a setter also takes the converters' own objects.
    const property = { ...CONTROLS.color, type: 'json' } as const;
    return {
      ...as('color'),
      property,
      read: same,
      write: (value) => (typeof value === 'string' ? form(value) : value),
    };
  }
  if (expose.type !== 'numeric') return undefined;
  if (expose.name === 'brightness') {
    const top = expose.value_max ?? 254;
    const read = scaled((level) => Math.min(100, Math.max(Math.sign(level), Math.round((level * 100) / top))));
    return { ...as('brightness'), read, write: scaled((percent) => Math.round((percent * top) / 100)) };
  }
  if (expose.name !== 'color_temp') return undefined;
  // Kelvin and mired are each a million divided by the other.
  const flip = (value: number) => Math.round(1e6 / Math.max(1, value));
  const property = {
    ...CONTROLS.color_temperature,
    min: flip(expose.value_max ?? 500),
    max: flip(expose.value_min ?? 150),
    presets: expose.presets && Object.fromEntries(expose.presets.map(({ name, value }) => [name, flip(Number(value))])),
  };
  return { ...as('color_temperature'), property, read: scaled(flip), write: scaled(flip) };
}

function quantityOf(expose: Expose, zone: string | undefined): Mapping | undefined {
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

export function passThrough(expose: Expose, group = ''): Mapping {
  const wanted = safeName(expose.property ?? expose.name);
  const name = isWellKnownName(wanted) ? `device_${wanted}` : wanted;
  const common = {
    description: expose.description?.slice(0, LIMITS.textLength),
    ...(isSettable(expose) && commandTraits(expose, group)),
  };

  switch (expose.type) {
    case 'numeric': {
      const { presets, read, write } = presetsOf(expose);
      return { name, property: { type: 'number', ...common, ...rangeOf(expose), presets }, read, write };
    }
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
    case 'text': {
      const max = IR_CODE.test(expose.name) ? LIMITS.irCodeLength : undefined;
      return { name, property: { type: 'text', ...common, max }, read: same, write: same };
    }
    default:
      return { name, property: { type: expose.type === 'list' ? 'list' : 'json', ...common }, read: same, write: same };
  }
}

function commandTraits(expose: Expose, group: string): Partial<Property> {
  const isStateless = !(expose.access & PUBLISHED);
  const isButton = expose.type === 'enum' && isStateless && (expose as Enum).values.length === 1;
  const once =
    isButton ||
    ONE_SHOT.some((name) => name.test(expose.name)) ||
    (isStateless && ONE_SHOT_IF_STATELESS.test(expose.name));
  const volatile = once || ACTUATORS.includes(group) || (expose.type === 'enum' && isStateless);
  return { role: 'automation', device: true, ...(volatile && { volatile }), ...(once && { once }) };
}

/** Only a setting gets a range. A reading's range in `exposes` is often narrower than what the sensor can measure. */
function rangeOf(expose: Numeric): Partial<Property> {
  const { unit, value_min: min, value_max: max, value_step: step } = expose;
  if (!isSettable(expose) || (min ?? -Infinity) > (max ?? Infinity)) return { unit: unit || undefined };
  // The gateway counts steps from `min`, and the converters from zero.
  const steps = step ? (min ?? 0) / step : 0.5;
  return { unit: unit || undefined, min, max, step: Math.abs(steps - Math.round(steps)) < 1e-6 ? step : undefined };
}

/** A preset that is no number, such as "off", is shown as a number below the range, since a property has one type. */
function presetsOf({ presets = [], value_min: min = 0 }: Numeric): Pick<Mapping, 'read' | 'write'> & Partial<Property> {
  if (presets.length === 0) return { read: same, write: same };
  const numbered = presets.map(({ name, value: raw }, index) => {
    return { name, raw, value: typeof raw === 'number' ? raw : Math.min(0, min - 1) - index };
  });
  return {
    presets: Object.fromEntries(numbered.map(({ name, value }) => [name, value])),
    read: (raw) => numbered.find((one) => one.raw === raw || one.name === raw)?.value ?? raw,
    write: (value) => (numbered.find((one) => one.value === value) ?? { raw: value }).raw,
  };
}

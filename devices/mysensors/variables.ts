// What MySensors' numbered variables (V_…) mean, which for some depends on the kind of child (S_…) that sends them.
import { CONTROLS, type Property } from '../../schemas/properties.js';
import type { Reading } from '../../schemas/report.js';
import { parseBoolean, parseNumber, parseReading, tidy } from '../text/spelling.js';

export const KIND = { door: 0, motion: 1, node: 17, repeater: 18, cover: 5 } as const;
export const VARIABLE = { status: 2, percentage: 3, tripped: 16, level: 37, hardwareId: 42, unitPrefix: 43 } as const;

type Meaning = readonly [property: string, type: Property['type'], unit?: string];
type Table<T> = Readonly<Record<number, T>>;

/** MySensors sends no units. These are the metric ones, which the controller tells nodes to use. */
const READINGS: Table<Meaning> = {
  0: ['temperature', 'number'],
  1: ['humidity', 'number'],
  3: ['position', 'number', '%'],
  4: ['pressure', 'number'],
  5: ['forecast', 'text'],
  6: ['rain', 'number', 'mm'],
  7: ['rain_rate', 'number', 'mm/h'],
  8: ['wind_speed', 'number'],
  9: ['wind_gust', 'number'],
  10: ['wind_direction', 'number', '°'],
  11: ['uv', 'number'],
  12: ['weight', 'number', 'kg'],
  13: ['distance', 'number', 'cm'],
  14: ['impedance', 'number', 'Ω'],
  15: ['sensor_armed', 'boolean'],
  16: ['tripped', 'boolean'],
  17: ['power', 'number', 'W'],
  18: ['energy', 'number', 'kWh'],
  23: ['light', 'number', '%'],
  34: ['flow', 'number'],
  35: ['volume', 'number'],
  36: ['locked', 'boolean'],
  37: ['level', 'number'],
  38: ['voltage', 'number'],
  39: ['current', 'number', 'A'],
  47: ['text', 'text'],
  49: ['location', 'text'],
  51: ['ph', 'number'],
  52: ['orp', 'number', 'mV'],
  53: ['conductivity', 'number', 'µS/cm'],
  54: ['reactive_power', 'number', 'var'],
  55: ['apparent_power', 'number', 'VA'],
  56: ['power_factor', 'number'],
};

const BY_KIND: Table<Table<Meaning>> = {
  [VARIABLE.tripped]: {
    [KIND.door]: ['contact', 'boolean'],
    [KIND.motion]: ['motion', 'boolean'],
    2: ['smoke', 'boolean'],
    32: ['water_leak', 'boolean'],
    33: ['sound', 'boolean'],
    34: ['vibration', 'boolean'],
    35: ['moist', 'boolean'],
  },
  [VARIABLE.level]: {
    16: ['illuminance', 'number'],
    22: ['air_quality', 'number'],
    24: ['dust', 'number'],
    33: ['sound_level', 'number', 'dB'],
    34: ['vibration_level', 'number', 'Hz'],
    35: ['moisture', 'number', '%'],
  },
};

/** A scene controller's variables are presses, and their payload is the scene's number. */
export const SCENE_ACTIONS: Table<string> = { 19: 'scene_on', 20: 'scene_off' };

const SETTING = { role: 'automation', device: true } as const;
const setpoint = {
  type: 'number',
  unit: '°C',
  min: 0,
  max: 100,
  ...SETTING,
  description: 'A thermostat aims at this',
} as const;
const custom = { type: 'number', ...SETTING, description: "A variable of the sketch's own" } as const;

/** The variables that can be set. */
const SETTABLE: Table<readonly [name: string, property: Property]> = {
  [VARIABLE.status]: ['on', CONTROLS.on],
  [VARIABLE.percentage]: ['brightness', { ...CONTROLS.brightness, step: 1 }],
  24: ['var1', custom],
  25: ['var2', custom],
  26: ['var3', custom],
  27: ['var4', custom],
  28: ['var5', custom],
  44: ['cool_setpoint', setpoint],
  45: ['heat_setpoint', setpoint],
};

/** The variables that a child can be sent as soon as it is presented: relays, dimmers, colour lights and sprinklers. */
export const CONTROLS_OF_KIND: Table<readonly number[]> = { 3: [2], 4: [2, 3], 26: [2], 27: [2], 31: [2] };

export function settable(type: number, kind: number | undefined) {
  return type === VARIABLE.percentage && kind === KIND.cover ? undefined : SETTABLE[type];
}

/** A sketch's own variable is a number unless its first value is not. */
export function asFirstSent(property: Property, payload: string): Property {
  const isText = property === custom && payload !== '' && !parseNumber(tidy(payload));
  return isText ? { ...custom, type: 'text' } : property;
}

export const dependsOnKind = (type: number) => type in BY_KIND;

export function readingOf(type: number, kind: number | undefined, payload: string): Reading {
  const meaning = BY_KIND[type]?.[kind ?? -1] ?? READINGS[type];
  if (!meaning) return parseReading({ property: `value${type}` }, payload);
  const reading = readAs(meaning, payload);
  // A door that has tripped is open.
  return reading.property === 'contact' && typeof reading.value === 'boolean'
    ? { ...reading, value: !reading.value }
    : reading;
}

export function readAs([property, type, unit]: Meaning, raw: string): Reading {
  const text = tidy(raw);
  if (type === 'text') return { property, raw, value: text };
  if (type === 'boolean') {
    const value = parseBoolean(text);
    if (value !== undefined) return { property, raw, value, sense: 'level' };
  } else {
    const number = parseNumber(text);
    if (number) return { property, raw, value: number.value, unit: number.unit ?? unit };
    if (text !== '' && parseReading({ property }, raw).value === null) return { property, raw, value: null };
  }
  const reason = `${property} must be ${type === 'number' ? 'a number' : '1 or 0'}.`;
  return { property, raw, value: null, rejection: { code: 'bad_value', reason } };
}

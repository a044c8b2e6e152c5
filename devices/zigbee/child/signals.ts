// Finds motion and alarms among a definition's `exposes`, under whatever name and type the model has for them.
import type { Enum, Expose } from 'zigbee-herdsman-converters';

/** A key of the converters that says whether something is detected. */
export interface Signal {
  readonly key: string;
  /** What a binary one holds while it is not active. */
  readonly vacant?: string | boolean;
  /** Gives undefined for a value that says neither. */
  read(raw: unknown): boolean | undefined;
}

const SETTABLE = 2;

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

const PLAIN_MOTION = /^(occupancy|presence|motion)(_alarm_[12])?$/;
const OTHER_MOTION = { binary: /^(occupancy|presence|motion)_/, enum: /(occupancy|presence|motion)_stat(e|us)$/ };
const NOBODY = /^(none|clear|absence|absent|inactive|offline|unoccupied|vacant|no_.*)$/i;

const ALARM_NAMES = {
  water_leak: /^water_leak(_alarm_1|age_state)$/,
  smoke: /^smoke_(alarm_1|(sensor_)?state)$/,
  gas: /^gas_(alarm_1|sensor_state)$/,
  carbon_monoxide: /^(carbon_monoxide_alarm_1|co_state)$/,
  sos: /^sos_alarm$/,
  tamper: /^tamper_alarm$/,
  contact: /^contact_alarm_1$/,
};
const ALARM_WORDS = { on: /^alarm$|_yes$/, off: /^(normal|none)$|_no$/ };

export const zoneAlarm = (zoneType = 0): string | undefined => ZONES[zoneType];

const isInput = ({ access }: Expose) => (access & SETTABLE) === 0;

/** `zone` is what the device's IAS zone senses, if that is not motion. */
export const isPlainMotion = (expose: Expose, zone: string | undefined) =>
  expose.type === 'binary' &&
  isInput(expose) &&
  (PLAIN_MOTION.test(expose.name) || (expose.name === 'alarm_1' && !zone));

/** Names such as `presence_state` count only for a model without a plain one, since they mostly add detail to that. */
export function motionSignals(exposes: readonly Expose[], zone: string | undefined): Signal[] {
  const isOther = (expose: Expose) =>
    expose.type === 'enum'
      ? OTHER_MOTION.enum.test(expose.name) && (expose as Enum).values.some((word) => NOBODY.test(String(word)))
      : expose.type === 'binary' && OTHER_MOTION.binary.test(expose.name);
  const plain = exposes.filter((expose) => isPlainMotion(expose, zone));
  const found = plain.length > 0 ? plain : exposes.filter(isInput).filter(isOther);
  const signals = found.map((expose) => signalOf(expose, (word) => !NOBODY.test(word)));
  return [...new Map(signals.map((signal) => [signal.key, signal])).values()];
}

export function alarmAliases(exposes: readonly Expose[]): [name: string, Signal][] {
  const isAlarm = (word: string) => ALARM_WORDS.on.test(word) || (ALARM_WORDS.off.test(word) ? false : undefined);
  const inputs = exposes.filter((expose) => isInput(expose) && (expose.type === 'binary' || expose.type === 'enum'));
  return Object.entries(ALARM_NAMES).flatMap(([name, pattern]) => {
    const expose = inputs.find((one) => pattern.test(one.name));
    return expose ? [[name, signalOf(expose, isAlarm)]] : [];
  });
}

function signalOf(expose: Expose, meaningOf: (word: string) => boolean | undefined): Signal {
  const key = expose.property ?? expose.name;
  if (expose.type !== 'binary') {
    return {
      key,
      read: (raw) => ((expose as Enum).values.includes(raw as string) ? meaningOf(String(raw)) : undefined),
    };
  }
  const { value_on, value_off } = expose;
  const read = (raw: unknown) => (raw === value_on || raw === value_off ? raw === value_on : undefined);
  return { key, read: (raw) => (typeof raw === 'boolean' ? raw : read(raw)), vacant: value_off };
}

// Limits and alarms as they are published, and the words that people are given for them.
import { own, quantityOf, type Scalar, type Value } from './properties.js';
import { amountWriter, type Units } from './temperature.js';

export const SEVERITIES = ['warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** What one reading must keep to. A number has `min`, `max` or both, and a boolean has `is`. */
export type Limit = {
  readonly min?: number;
  readonly max?: number;
  /** The level that raises the alarm. */
  readonly is?: boolean;
  /** The seconds that it must last. */
  readonly for?: number;
  /** How far back inside its limit a number must come to end the alarm. */
  readonly hysteresis?: number;
  readonly severity?: Severity;
};

/** A node's `limits`, by property. */
export type Limits = Readonly<Record<string, Limit>>;

export type Acknowledgement = { readonly by: string; readonly at: string; readonly note: string | null };

/** What an alarm's state and its events both say of it. */
export type Alarm = {
  readonly alarm: string;
  /** The property that it watches. */
  readonly property: string;
  readonly severity: Severity;
  /** A number's bound, a boolean's alarming level, or the `expected_interval` of a silent node. */
  readonly limit: number | boolean | null;
  readonly unit?: string;
  /** The number that was furthest outside the limit. It is null for other alarms. */
  readonly peak: number | null;
};

/** One entry of a node's `alarm_details`. */
export type ActiveAlarm = Alarm & {
  readonly began: string;
  /** When the value left its limit, which is `for` earlier than `began`, or when a silent node was last heard. */
  readonly since: string;
  readonly hysteresis: number;
  readonly acknowledged: Acknowledgement | null;
};

/** The fields of the `alarm` event. */
export type AlarmEvent = Alarm & {
  readonly active: boolean;
  readonly value: Scalar | null;
  /** Seconds from when the value left its limit until this event. Unlike a date, it stays right if the clock was wrong. */
  readonly lasted: number;
  /** It has ended because its limit, its reading or its node is gone, and not because all is well. */
  readonly withdrawn?: true;
};

/** The fields of the `acknowledged` event. */
export type AcknowledgedEvent = Pick<Alarm, 'alarm' | 'severity'> & Omit<Acknowledgement, 'at'>;

/** The hysteresis and severity that a reading has unless its entry in `limits` gives others. */
export function limitDefaults(quantity: string): Required<Pick<Limit, 'hysteresis' | 'severity'>> {
  if (quantity === 'battery') return { hysteresis: 5, severity: 'warning' };
  return { hysteresis: quantity === 'temperature' ? 0.5 : 0, severity: 'critical' };
}

/** The severity of an alarm of format 1, which stored none. */
export const usualSeverity = ({ alarm, property }: Pick<Alarm, 'alarm' | 'property'>): Severity =>
  alarm === 'silence' ? 'warning' : limitDefaults(property).severity;

/** Gives 1 for an alarm of a number that is too high, -1 for one that is too low, and 0 for any other alarm. */
export function sideOf({ alarm, property }: Pick<Alarm, 'alarm' | 'property'>): number {
  return alarm === `${property}_max` ? 1 : alarm === `${property}_min` ? -1 : 0;
}

/** Names an alarm for people, as "Temperature too high". */
export function titleOfAlarm({ alarm, property }: Pick<Alarm, 'alarm' | 'property'>): string {
  const side = sideOf({ alarm, property });
  const words = (side === 0 ? alarm : `${property} too ${side > 0 ? 'high' : 'low'}`).replaceAll('_', ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

const HAZARD_WORDS = {
  water_leak: 'It has found water.',
  smoke: 'It has found smoke.',
  gas: 'It has found gas.',
  carbon_monoxide: 'It has found carbon monoxide.',
  sos: 'Someone has called for help.',
  tamper: 'Its case is open.',
};

/** Says what is wrong, in a sentence about the node. `value` is the watched property's present value. */
export function describeAlarm(
  alarm: Omit<Alarm, 'severity' | 'peak'> & Pick<Limit, 'hysteresis'>,
  value?: Value,
  units: Units = 'metric',
): string {
  const { property, limit, unit, hysteresis = 0 } = alarm;
  const [name, side] = [property.replaceAll('_', ' '), sideOf(alarm)];
  const amount = amountWriter(unit, units, property, [value, limit]);
  if (alarm.alarm === 'silence')
    return value === 'offline' ? 'It has gone offline.' : 'It has been silent for longer than is normal for it.';
  if (alarm.alarm === `${property}_fault`)
    return `Its ${name} readings are being refused, so their limit is not watched.`;
  if (side === 0) {
    if (/^contact(_|$)/.test(property)) return `Its ${name} is ${limit ? 'closed' : 'open'}.`;
    return (limit && own(HAZARD_WORDS, quantityOf(property))) || `Its ${name} is ${limit}.`;
  }
  const [outward, inward] = side > 0 ? ['above', 'below'] : ['below', 'above'];
  if (typeof limit !== 'number') return `Its ${name} is ${outward} its limit.`;
  if (typeof value !== 'number') return `Its ${name} is ${outward} the limit of ${amount(limit)}.`;
  if (side * (value - limit) > 0) return `Its ${name} is ${amount(value)}, ${outward} the limit of ${amount(limit)}.`;
  return `Its ${name} is back at ${amount(value)}. The alarm ends at ${amount(limit - side * hysteresis)} or ${inward}.`;
}

/** One alarm from its start to its end: a row of `GET /incidents`. */
export interface Incident extends Omit<Alarm, 'unit'> {
  /** The id of the event that began it. */
  readonly id: string;
  readonly node: string;
  /** The node's present name, or its id once it is gone. */
  readonly name: string;
  /** The id of the zone that the node was in when it began. */
  readonly zone: string | null;
  readonly unit: string | null;
  readonly began: string;
  readonly ended: string | null;
  readonly withdrawn: boolean;
  readonly acknowledged: Acknowledgement | null;
}

export interface IncidentPage {
  readonly incidents: readonly Incident[];
  /** The `cursor` of the next page. */
  readonly next: string | null;
  readonly ignored?: readonly string[];
}

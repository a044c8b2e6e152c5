// The sentences that people are sent.

import { type AlarmEvent, sideOf } from '../../../schemas/alarms.js';
import { own, quantityOf } from '../../../schemas/properties.js';
import { amountWriter, type Units } from '../../../schemas/temperature.js';
import { count } from '../../../schemas/words.js';
import type { Now } from '../../core/thing.js';
import type { Notification } from './notification.js';

/** A notification that is older than this when it is sent says when it happened. */
export const LATE = 60_000;

/** For each hazard, what is said when it begins and when it ends. */
const HAZARD_WORDS = {
  water_leak: ['has found water', 'is dry again'],
  smoke: ['has found smoke', 'finds no more smoke'],
  gas: ['has found gas', 'finds no more gas'],
  carbon_monoxide: ['has found carbon monoxide', 'finds no more carbon monoxide'],
  sos: ['is calling for help', 'has stopped calling for help'],
  tamper: ['has its case open', 'has its case closed again'],
};

/** Keeps a user's text from starting a line of its own, or from turning the text around it. */
export const oneLine = (text: string) => text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();

/** Gives "20 minutes" or "2 hours 5 minutes". */
export function duration(seconds: number): string {
  const minutes = Math.floor(seconds / 60);
  const [hours, days] = [Math.floor(minutes / 60), Math.floor(minutes / 1_440)];
  const rest = (amount: number, unit: string) => (amount > 0 ? ` ${count(amount, unit)}` : '');
  if (days > 0) return count(days, 'day') + rest(hours % 24, 'hour');
  if (hours > 0) return count(hours, 'hour') + rest(minutes % 60, 'minute');
  return minutes > 0 ? count(minutes, 'minute') : count(Math.floor(seconds), 'second');
}

/** Gives a function that writes a date as "03:12 on 1 March". */
export function dateWriter(timeZone: string): (at: number) => string {
  let format: Intl.DateTimeFormat | undefined;
  return (at) => {
    // A format takes megabytes of locale data, so it is made only when a date is needed.
    format ??= new Intl.DateTimeFormat('en-GB', {
      ...{ timeZone, month: 'long', day: 'numeric' },
      ...{ hour: '2-digit', minute: '2-digit', hourCycle: 'h23' },
    });
    const parts = Object.fromEntries(format.formatToParts(at).map(({ type, value }) => [type, value]));
    return `${parts.hour}:${parts.minute} on ${parts.day} ${parts.month}`;
  };
}

/** The text as it is sent at `now`. */
export function datedText({ text, at, steady }: Notification, now: Now, writeDate: (at: number) => string): string {
  return now.steady - steady > LATE ? `At ${writeDate(at)}: ${text}` : text;
}

/** `label` names the node. */
export function alarmText(label: string, event: AlarmEvent, units: Units): string {
  const { alarm, property, active, lasted } = event;
  const name = property.replaceAll('_', ' ');
  if (event.withdrawn)
    return `${label} is no longer watched for ${alarm.replaceAll('_', ' ')}, so its alarm has ended.`;
  const [since, after] = lasted > 0 ? [` for ${duration(lasted)}`, `, after ${duration(lasted)}`] : ['', ''];
  if (alarm === 'silence') {
    if (!active) return `${label} is back${after}.`;
    return event.value === 'offline' ? `${label} has gone offline.` : `${label} has been silent${since}.`;
  }
  if (alarm === `${property}_fault`) {
    if (!active) return `${label} gives its ${name} again${after}.`;
    return `${label} has given no valid ${name}${since}, so its limit is not watched.`;
  }
  if (sideOf(event) !== 0) return `${label} ${numberWords(event, units)}${active ? since : after}.`;

  const isTrue = Boolean(event.limit) === active;
  const hazard = event.limit ? own(HAZARD_WORDS, quantityOf(property)) : undefined;
  if (hazard) return `${label} ${active ? hazard[0] : `${hazard[1]}${after}`}.`;
  const level = quantityOf(property) === 'contact' ? (isTrue ? 'closed' : 'open') : isTrue ? 'on' : 'off';
  const subject = property === 'contact' ? label : `${label}: ${name}`;
  if (!active) return `${subject} is ${level} again${after}.`;
  return `${subject} ${since ? 'has been' : 'is'} ${level}${since}.`;
}

function numberWords(event: AlarmEvent, units: Units): string {
  const { property, active, value, limit, peak, unit } = event;
  const amount = amountWriter(unit && oneLine(unit), units, property, [value, limit]);
  const what = property === 'temperature' ? 'is' : `has its ${property.replaceAll('_', ' ')}`;
  const [beyond, extreme] = sideOf(event) > 0 ? ['above', 'highest'] : ['below', 'lowest'];
  if (!active) return `${what} back at ${amount(value)}${peak === null ? '' : ` (${extreme} ${amount(peak)})`}`;
  // An alarm lasts while its value is inside the limit by less than the hysteresis.
  const isOutside = sideOf(event) * (Number(value) - Number(limit)) > 0;
  return `${what} at ${amount(value)}, ${isOutside ? beyond : `near or ${beyond}`} ${amount(limit)}`;
}

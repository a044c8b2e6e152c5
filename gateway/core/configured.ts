// The `configured` event, which says who changed which setting of any kind of thing.
import { LIMITS } from '../../schemas/limits.js';
import type { Disclosed } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import type { AnyInput, Effect, SetInput, Step } from './change.js';
import { same } from './draft.js';
import { type Now, propertyOf, type Thing, valueIn } from './thing.js';

const SECRET_NAME =
  /(^|_)(pass(word|code|phrase)|secret|token|psk|pin$|pin_?code|(admin|credential|install|pairing|user)_code|(api|link|network|private|wifi)_key)/i;
const URL_WITH_LOGIN = /:\/\/[^\s/@]*@/;

export function holdsSecret(name: string, value: Value | undefined): boolean {
  if (value === null || value === undefined || typeof value === 'boolean') return false;
  if (SECRET_NAME.test(name)) return true;
  if (typeof value !== 'object') return URL_WITH_LOGIN.test(String(value));
  return Object.entries(value).some(([key, inner]) => holdsSecret(key, inner));
}

/** Gives a setting's value as it may be passed on. Events are kept for long, and sent to other systems. */
export function disclose(property: string, value: Value): Disclosed {
  if (JSON.stringify(value).length > LIMITS.configuredLength) return { value: null, withheld: 'too_long' };
  return holdsSecret(property, value) ? { value: null, withheld: 'secret' } : { value };
}

/** Gives the event for a confirmed request, or undefined if that was no setting or changed nothing. */
export function configured(
  before: Thing,
  after: Pick<Thing, 'schema' | 'profile' | 'live'>,
  { property, by }: Pick<SetInput, 'property' | 'by'>,
  now: Now,
): Effect | undefined {
  const [{ volatile, countdown } = {}, value] = [propertyOf(after, property), valueIn(after, property)];
  if (volatile || value === undefined) return undefined;
  // A countdown that is set to the same seconds begins again, which is a change.
  if (countdown ? !value && !valueIn(before, property) : same(value, valueIn(before, property))) return undefined;
  return { type: 'event', name: 'configured', fields: { property, ...disclose(property, value), by }, at: now.wall };
}

/** Adds the event to the step of a setter. A device's setting gets it later, when the device has confirmed it. */
export function withConfigured(before: Thing, input: AnyInput, step: Step, now: Now): Step {
  const event = input.type === 'set' && configured(before, step.thing, input as SetInput, now);
  return event ? { ...step, effects: [...step.effects, event] } : step;
}

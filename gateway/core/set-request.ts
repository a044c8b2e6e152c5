// What a setter is asked, and whether it may be done.
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import { FADING, own, type Property, TRANSITION, type Value } from '../../schemas/properties.js';
import { atLeast } from '../../schemas/roles.js';
import { ID_PATTERN } from '../../schemas/topics.js';
import type { SetInput } from './change.js';
import type { AnyKind, CheckContext, Resolved, SetRequest } from './kind.js';
import { checkValue, parseJson } from './set-value.js';
import { propertiesOf, propertyOf, type Thing } from './thing.js';

type SetPayload = Omit<SetRequest, 'thing' | 'property' | 'by'>;

export interface Approved {
  readonly thing: Thing;
  readonly property: Property;
  readonly value: Value;
  readonly label?: string;
  readonly transition?: number;
}

/** Reads a `set/` payload: a bare value, or an object with `value` and `request`. */
export function parseSetPayload(payload: string): SetPayload {
  const text = payload.replaceAll('\0', '').trim();
  const json = /^["{]/.test(text) ? parseJson(text) : undefined;
  if (typeof json === 'string') return { value: json };
  if (!json || typeof json !== 'object' || !('value' in json || 'request' in json)) {
    const brokenObject = /^\{\s*"(value|request)"/.test(text);
    return { value: brokenObject ? undefined : text };
  }
  const word = (field: Value | undefined) => (field === undefined || field === null ? undefined : textOf(field));
  const { value, transition } = json;
  return { value, transition, request: word(json.request), via: word(json.via), installCode: word(json.install_code) };
}

const textOf = (value: Value) => (typeof value === 'string' ? value : JSON.stringify(value));

export function checkRequest(asked: SetRequest, kind: AnyKind | undefined, context: CheckContext): Approved | Failure {
  const { property: name, by } = asked;
  if (!atLeast(by.role, 'automation')) {
    return {
      code: 'forbidden',
      reason: `The ${by.role} role may set nothing. Use an automation or installer account.`,
    };
  }
  const input: SetInput = { type: 'set', id: '', property: name, value: asked.value ?? null };
  const { id } = asked.thing;
  const thing = context.site.get(asked.thing) ?? (ID_PATTERN.test(id) ? kind?.create(id, input) : undefined);
  if (!thing) return { code: 'unknown_node', reason: `There is no ${asked.thing.kind} with the id "${id}".` };

  const property = propertyOf(thing, name);
  if (!property?.role) return cannotSet(thing, name, property);
  if (!atLeast(by.role, property.role)) {
    return { code: 'forbidden', reason: `Setting ${name} takes the ${property.role} role or a higher one.` };
  }
  if ((asked.request?.length ?? 0) > LIMITS.requestLength) {
    return { code: 'limit', reason: `request may be up to ${LIMITS.requestLength} characters long.` };
  }
  const suited = checkValue(name, property, asked.value);
  if ('code' in suited) return suited;
  const checked: Resolved = kind?.resolve?.(thing, name, suited.value, context.site) ?? suited;
  if ('code' in checked) return checked;
  const fades =
    (asked.transition ?? null) !== null && FADING.some((base) => name === base || name.startsWith(`${base}_`));
  const fade = fades ? checkValue('transition', TRANSITION, asked.transition) : { value: undefined };
  if ('code' in fade) return fade;
  const { value, label } = checked;
  const approved = { thing, property, value, label, transition: fade.value as number | undefined };
  return kind?.check?.(thing, value === asked.value ? asked : { ...asked, value }, context) ?? approved;
}

function cannotSet(thing: Thing, name: string, property: Property | undefined): Failure {
  if (thing.profile.device && name === 'identify')
    return { code: 'unsupported', reason: 'This device cannot be made to blink.' };
  const settable = Object.entries(propertiesOf(thing)).filter(([, { role }]) => role);
  const hint = `These can be set: ${settable.map(([key]) => key).join(', ')}.`;
  return property || own(thing.schema.readings ?? {}, name)
    ? { code: 'read_only', reason: `${name} is read-only. ${hint}` }
    : { code: 'unknown_property', reason: `This ${thing.kind} has no property "${name}". ${hint}` };
}

// What a setter is asked, and whether it may be done.
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import { own, type Property, QUANTITIES, type Value } from '../../schemas/properties.js';
import { atLeast, type Identity } from '../../schemas/roles.js';
import { ID_PATTERN, ID_RULE, type Ref } from '../../schemas/topics.js';
import { propertiesOf, propertyOf } from './catalog.js';
import { checkValue, parseJson } from './set-value.js';
import { levelOf, type Node, numberIn, type Thing, valueIn } from './thing.js';

export interface SetPayload {
  readonly value: Value | undefined;
  readonly request?: string;
  readonly via?: string;
  readonly installCode?: string;
}

export interface SetRequest extends SetPayload {
  readonly thing: Ref;
  readonly property: string;
  readonly by: Identity;
}

/** What a check needs to know beyond the thing itself. */
export interface Site {
  thing(ref: Ref): Thing | undefined;
  members(zone: string): readonly Node[];
  hasRoomForZone(): boolean;
  isDeviceAccount(name: string): boolean;
}

export interface Approved {
  readonly thing: Thing;
  readonly property: Property;
  readonly value: Value;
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
  return { value: json.value, request: word(json.request), via: word(json.via), installCode: word(json.install_code) };
}

const textOf = (value: Value) => (typeof value === 'string' ? value : JSON.stringify(value));
const bad = (reason: string): Failure => ({ code: 'bad_value', reason });

export function checkRequest(asked: SetRequest, site: Site): Approved | Failure {
  const { property: name, by } = asked;
  if (!atLeast(by.role, 'automation')) {
    return {
      code: 'forbidden',
      reason: `The ${by.role} role may set nothing. Use an automation or installer account.`,
    };
  }
  const thing = site.thing(asked.thing);
  if (!thing)
    return { code: 'unknown_node', reason: `There is no ${asked.thing.kind} with the id "${asked.thing.id}".` };

  const property = propertyOf(thing, name);
  if (!property?.role) return cannotSet(thing, name, property);
  if (!atLeast(by.role, property.role)) {
    return { code: 'forbidden', reason: `Setting ${name} takes the ${property.role} role or a higher one.` };
  }
  if ((asked.request?.length ?? 0) > LIMITS.requestLength) {
    return { code: 'limit', reason: `request may be up to ${LIMITS.requestLength} characters long.` };
  }
  const checked = checkValue(name, property, asked.value);
  if ('code' in checked) return checked;
  return checkInContext(thing, { ...asked, value: checked.value }, site) ?? { thing, property, value: checked.value };
}

function cannotSet(thing: Thing, name: string, property: Property | undefined): Failure {
  const isNode = thing.kind === 'node';
  if (isNode && name === 'identify') return { code: 'unsupported', reason: 'This device cannot be made to blink.' };
  const settable = Object.entries(propertiesOf(thing)).filter(([, { role }]) => role);
  const hint = `These can be set: ${settable.map(([key]) => key).join(', ')}.`;
  return property || (isNode && own(QUANTITIES, name))
    ? { code: 'read_only', reason: `${name} is read-only. ${hint}` }
    : { code: 'unknown_property', reason: `This ${thing.kind} has no property "${name}". ${hint}` };
}

function checkInContext(thing: Thing, { property, value, via }: SetRequest, site: Site): Failure | undefined {
  if (thing.kind === 'node') return value === null ? undefined : checkNodeSetting(thing, property, value, site);
  if (property === 'remove' && site.members(thing.id).length > 0) {
    return { code: 'conflict', reason: 'Only an empty zone can be removed. Move its nodes out first.' };
  }
  if (property === 'pairing' && via !== undefined) {
    const repeater = site.thing({ kind: 'node', id: via });
    if (repeater?.kind !== 'node')
      return { code: 'unknown_node', reason: `via must be a node's id, and "${via}" is not.` };
    if (!repeater.profile.description.repeater) return bad(`via must name a repeater, and "${via}" is not one.`);
  }
  return undefined;
}

function checkNodeSetting(node: Node, property: string, value: Value | undefined, site: Site): Failure | undefined {
  const text = String(value);
  switch (property) {
    case 'zone':
      if (!ID_PATTERN.test(text))
        return bad(`zone must be an id of ${ID_RULE}, or null. The zone's name is free text.`);
      if (site.thing({ kind: 'zone', id: text }) || site.hasRoomForZone()) return undefined;
      return { code: 'limit', reason: `A gateway may have up to ${LIMITS.zones} zones.` };
    case 'account':
      return site.isDeviceAccount(text) ? undefined : bad('account must be the name of a device account, or null.');
    case 'replaces':
      if (text === node.id) return bad('replaces must be the id of another node.');
      if (site.thing({ kind: 'node', id: text })) return undefined;
      return { code: 'unknown_node', reason: `There is no node with the id "${text}" to replace.` };
    case 'trigger':
      return checkTrigger(node, text.replace(/^!/, ''));
    case 'temperature_min':
      return checkOrder(Number(value), numberIn(node, 'temperature_max'));
    case 'temperature_max':
      return checkOrder(numberIn(node, 'temperature_min'), Number(value));
    default:
      return undefined;
  }
}

function checkTrigger(node: Node, input: string): Failure | undefined {
  const isTwoState = (name: string, { type, unit }: Property) =>
    type === 'boolean' || (type === 'number' && !unit && levelOf(valueIn(node, name)) !== undefined);
  const inputs = Object.entries<Property>({ contact: QUANTITIES.contact, ...node.profile.properties })
    .filter(([name, input]) => isTwoState(name, input) && (!input.role || input.volatile) && name !== 'motion')
    .map(([name]) => name);
  if (inputs.includes(input)) return undefined;
  return bad(`trigger must be null or a boolean input (${inputs.join(', ')}), with "!" before it for its opposite.`);
}

function checkOrder(min = -Infinity, max = Infinity): Failure | undefined {
  if (min < max) return undefined;
  return { code: 'out_of_range', reason: `temperature_min (${min}) must stay below temperature_max (${max}).` };
}

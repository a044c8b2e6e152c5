// Whether all that a well-formed definition names is there, and can do what is asked of it.
import { EVENTS } from '../../../schemas/api/channels.js';
import { GROUP_CONTROLS } from '../../../schemas/groups.js';
import { KINDS } from '../../../schemas/kinds.js';
import { CONTROLS, HAZARDS, own, type Property, TRANSITION, type Value } from '../../../schemas/properties.js';
import type { Definition, Mistake, ValueCondition } from '../../../schemas/rule.js';
import { controlOf, parsePath, pathOf, triggerOf } from '../../../schemas/rule-paths.js';
import { placeOf } from '../gateway/place.js';
import { hasPlannedMembers, plannedAs } from '../gateway/planned.js';
import { checkValue } from '../set-value.js';
import { newThing, propertiesOf, propertyOf, type Site, type Thing } from '../thing.js';
import { thingAt } from './state.js';
import { needsSun } from './times.js';

/** `missing` marks a mistake that is the absence of a thing, and `planned` one that a planned node's coming will mend. */
export type SiteMistake = Mistake & { readonly missing?: true; readonly planned?: true };

type Place = Mistake['path'];
type Part = ReturnType<typeof triggerOf> | NonNullable<Definition['if']>[number];

const waitFor = (what: string, path: Place): SiteMistake => ({ path, message: `It waits for ${what}.`, planned: true });

/** `mayPublish` is given when a definition is set. Later, a zone that has lost its lights does not break the rule. */
export function* mistakesIn(
  definition: Definition,
  site: Site,
  mayPublish?: (topic: string) => boolean,
): Iterable<SiteMistake> {
  function* named(
    path: string,
    place: Place,
    judge: (thing: Thing, name: string) => string | undefined,
  ): Iterable<SiteMistake> {
    const [thing, { thing: ref, name = '' }] = [thingAt(site, path), parsePath(path)];
    if (ref.kind === 'node' && plannedAs(site, ref.id)) {
      // What every node has can be judged already. The rest depends on the device.
      const blank = newThing(KINDS.node, ref.id);
      const isKnown = place.at(-1) === 'event' || propertyOf(blank, name) || own(KINDS.node.readings, name);
      const message = isKnown && judge(blank, name);
      yield message ? { path: place, message } : waitFor(`${pathOf(ref)}, which is planned`, place);
      return;
    }
    const message = thing ? judge(thing, name) : `There is no ${pathOf(ref)}.`;
    if (!message) return;
    const lacksLights = thing?.kind === 'zone' && own(CONTROLS, name) && !propertyOf(thing, name);
    if (lacksLights && hasPlannedMembers(site, ref.id)) yield waitFor(`the lights of ${pathOf(ref)}`, place);
    else yield { path: place, message, missing: thing ? undefined : (true as const) };
  }

  function* part(condition: Part, place: Place): Iterable<SiteMistake> {
    if ('motion' in condition) yield* named(condition.motion, [...place, 'motion'], () => undefined);
    if ('value' in condition)
      yield* named(condition.value, [...place, 'value'], (thing, name) => judgeValue(thing, name, condition));
    if ('event' in condition)
      yield* named(condition.event, [...place, 'event'], (thing, name) => judgeEvent(thing, name, condition.where));
    for (const [key, time] of Object.entries(condition)) {
      if (/^(from|to|at)$/.test(key) && needsSun(String(time)) && !placeOf(site).location)
        yield { path: [...place, key], message: "Sunrise and sunset need the gateway's location. Set that first." };
    }
  }

  const settable = (path: string, place: Place, value?: Value) =>
    named(path, place, (thing, name) => {
      const isDarkZone = thing.kind === 'zone' && own(CONTROLS, name) && !propertyOf(thing, name);
      if (isDarkZone)
        return mayPublish && `${pathOf(thing)} has no such lights. Set light to true on its lamps' nodes.`;
      return judgeSetter(thing, name, value);
    });

  yield* part(triggerOf(definition), ['while' in definition ? 'while' : 'when']);
  for (const [i, condition] of (definition.if ?? []).entries()) yield* part(condition, ['if', i]);
  if ('while' in definition) {
    for (const [i, target] of definition.switch.entries()) {
      yield* settable(controlOf(target), ['switch', i]);
      yield* named(controlOf(target), ['switch', i], (thing, name) =>
        propertyOf(thing, name)?.volatile === undefined && propertyOf(thing, name)
          ? `${target} is a setting, not a switch.`
          : undefined,
      );
    }
    for (const [name, value] of Object.entries(definition.with ?? {})) {
      const checked = checkValue(name, own<Property>(CONTROLS, name) ?? TRANSITION, value);
      if ('code' in checked) yield { path: ['with', name], message: checked.reason };
    }
    return;
  }
  for (const [i, step] of definition.then.entries()) {
    if ('set' in step) yield* settable(step.set, ['then', i], step.to);
    if ('toggle' in step) yield* settable(controlOf(step.toggle), ['then', i]);
    if ('publish' in step && mayPublish?.(step.publish) === false) {
      const message =
        "A rule may publish only where the automation role may: not under mesh/, and not as a device's report.";
      yield { path: ['then', i, 'publish'], message };
    }
  }
}

/** A group's members join as they wake, so its controls may be yet to come. */
const expectedOf = (thing: Thing, name: string) =>
  propertyOf(thing, name) ?? (thing.kind === 'group' ? own<Property>(GROUP_CONTROLS, name) : undefined);

/** Without a `value`, the property is to be switched. */
function judgeSetter(thing: Thing, name: string, value: Value | undefined): string | undefined {
  const [property, path] = [expectedOf(thing, name), `${pathOf(thing)}/${name}`];
  if (value === undefined && (property?.type !== 'boolean' || !property.role)) return `${path} cannot be switched.`;
  if (!property?.role) return `${path} cannot be set.`;
  if (property.role !== 'automation')
    return `${path} takes the ${property.role} role, and a rule has the automation role.`;
  const checked = checkValue(name, property, value ?? (value === null ? null : true));
  return 'code' in checked ? checked.reason : undefined;
}

function judgeValue(thing: Thing, name: string, { below, above, is, until }: ValueCondition): string | undefined {
  const readings = thing.schema.readings;
  // A device declares a reading only when it first reports it, so a well-known one may be yet to come.
  const expected: Property | undefined =
    readings && (own(readings, name) ?? (HAZARDS.includes(name) ? { type: 'boolean' } : undefined));
  const property = expectedOf(thing, name) ?? expected;
  if (name === 'action') return `A press is an event. Use {event: ${pathOf(thing)}/press, where: {action: …}}.`;
  if (!property) return `${pathOf(thing)} has no "${name}". It has ${Object.keys(propertiesOf(thing)).join(', ')}.`;
  const isBounded = below !== undefined || above !== undefined;
  if (isBounded === (is !== undefined)) return 'Give either is, or below or above.';
  if (isBounded && property.type !== 'number') return `${name} is no number, so give is.`;
  if ((above ?? -Infinity) >= (below ?? Infinity)) return 'above must be less than below.';
  if (until !== undefined && (below === undefined) === (above === undefined))
    return 'until goes with one of below and above.';
  if (until !== undefined && (until < (below ?? until) || until > (above ?? until)))
    return `until must be ${below === undefined ? `at most ${above}` : `at least ${below}`}.`;
  if (is === undefined || is === null || (property.type === 'number' && typeof is === 'boolean')) return undefined;
  const checked = checkValue('is', { ...property, min: undefined, max: undefined, step: undefined }, is);
  if ('code' in checked) return checked.reason;
  return checked.value === is ? undefined : `is must be written as ${JSON.stringify(checked.value)}.`;
}

function judgeEvent(thing: Thing, name: string, where: object = {}): string | undefined {
  const names = Object.keys(EVENTS).filter((each) => EVENTS[each]?.of.some((kind) => kind === thing.kind));
  if (!names.includes(name)) return `A ${thing.kind} has no event "${name}". It has ${names.join(', ')}.`;
  // A press has fields of its device's own too.
  const fields = Object.keys(EVENTS[name]?.fields ?? {});
  const unknown = name === 'press' ? undefined : Object.keys(where).find((field) => !fields.includes(field));
  return unknown && `${name} has no field "${unknown}". It has ${fields.join(', ') || 'none'}.`;
}

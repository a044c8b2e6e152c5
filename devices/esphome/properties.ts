// Which of its node's properties an entity has.
import { CONTROLS, HAZARDS, own, type Property } from '../../schemas/properties.js';
import type { Description } from '../../schemas/report.js';
import { splitSuffix } from '../lights.js';
import { type Entity, nameOfPart } from './entity.js';

const namesOf = (entity: Entity) =>
  entity.parts ? Object.keys(entity.parts).map((part) => nameOfPart(entity, part)) : [entity.property];

/**
 * Gives an entity names that none of `others`, on the same node, has. One that was known `before` keeps its names, so
 * that a series goes on and a command never reaches another relay.
 */
export function named(entity: Entity, before: Entity | undefined, others: readonly Entity[]): Entity {
  const main = entity.property;
  if (main !== 'on' && !entity.parts) {
    if (before && HAZARDS.includes(main)) return { ...entity, property: before.property };
    const isControl = main !== 'temperature' && others.some((other) => other.parts && namesOf(other).includes(main));
    return isControl ? { ...entity, property: `${main}_${entity.component}` } : entity;
  }
  if (before && splitSuffix(before.property)[0] === main)
    return { ...entity, property: before.property, hasOnlyThermometer: before.hasOnlyThermometer };

  const taken = others.flatMap((other) => [other.property, ...namesOf(other)]);
  const hasOnlyThermometer = (entity.component === 'climate' && !taken.includes('temperature')) || undefined;
  let next = { ...entity, hasOnlyThermometer };
  for (let n = 2; [next.property, ...namesOf(next)].some((name) => taken.includes(name)); n++)
    next = { ...next, property: `${main}_${n}` };
  return next;
}

/** `reported` are the properties that a light's state has shown, which is all there is to go by without discovery. */
export function describe(entity: Entity, reported: readonly string[] = []): Description | undefined {
  const { description, command, property, parts } = entity;
  if (!parts) return command ? { ...description, properties: { [property]: CONTROLS.on } } : description;
  const properties: Record<string, Property> = {};
  for (const name of reported) properties[name] = own<Property>(CONTROLS, splitSuffix(name)[0]) ?? CONTROLS.on;
  const about = parts.local_temperature && nameOfPart(entity, 'local_temperature');
  for (const [part, { declared }] of Object.entries(parts)) {
    if (declared) properties[nameOfPart(entity, part)] = part.endsWith('_setpoint') ? { ...declared, about } : declared;
  }
  return { ...description, properties };
}

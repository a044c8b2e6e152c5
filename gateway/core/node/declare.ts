// How a node comes to have the properties that its device reports.
import { LIMITS } from '../../../schemas/limits.js';
import { CONTROLS, own, type Property, QUANTITIES } from '../../../schemas/properties.js';
import type { Description, Reading } from '../../../schemas/report.js';
import { safeName } from '../../../schemas/safe-name.js';
import { type Draft, same } from '../draft.js';
import type { Node } from './state.js';

const hasRoom = (node: Draft<Node>) => Object.keys(node.profile.properties).length < LIMITS.propertiesPerNode;

/** The well-known quantity that `temperature` and `temperature_2` both are. */
export function knownQuantity(name: string): Property | undefined {
  const quantity = name.replace(/_\d+$/, '');
  const known: Property | undefined = own(QUANTITIES, quantity);
  return known && quantity !== name ? { ...known, quantity } : known;
}

export function describe(node: Draft<Node>, { properties = {}, ...facts }: Description): void {
  const given = Object.entries(facts)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [key, typeof value === 'string' ? value.slice(0, LIMITS.textLength) : value]);
  const description = { ...node.profile.description, ...Object.fromEntries(given) };
  if (!same(description, node.profile.description)) node.describe({ description });

  for (const [wanted, declared] of Object.entries(properties)) {
    const name = safeName(wanted);
    const known = knownQuantity(name);
    // A round trip through JSON drops undefined fields, so that the property compares equal to its stored copy.
    const property = JSON.parse(JSON.stringify({ ...known, ...declared, ...fixedPart(known) })) as Property;
    const before = node.profile.properties[name];
    if (before ? !same(before, property) : hasRoom(node)) node.declare(name, property);
  }
  declareToggle(node);
}

export function declareToggle(node: Draft<Node>): void {
  if (node.profile.properties.on?.device) ensureDeclared(node, 'toggle', CONTROLS.toggle);
}

/** What no driver may change of a well-known quantity. */
function fixedPart(known: Property | undefined): Partial<Property> {
  return known ? { type: known.type, unit: known.unit } : {};
}

/** What a property that nobody declared must be, going by its name or else by its first value. */
function inferProperty(name: string, reading: Reading): Property {
  const { value } = reading;
  const known = knownQuantity(name);
  if (known) return known;
  if (typeof value === 'boolean') return { type: 'boolean' };
  if (typeof value === 'string') return { type: 'text' };
  const unit = unitOf(name, reading) ?? reading.unit?.slice(0, 16);
  return unit ? { type: 'number', unit } : { type: 'number' };
}

/** The node's property for a reading. A thermometer that was declared as a plain number gets its unit. */
export function propertyFor(node: Draft<Node>, name: string, reading: Reading): Property {
  const declared = node.profile.properties[name];
  if (!declared) return inferProperty(name, reading);
  const unit = declared.type === 'number' && !declared.unit && !declared.role && unitOf(name, reading);
  return unit ? { ...declared, unit } : declared;
}

/** The unit of a well-known quantity that goes by a name of its own. A name that says Fahrenheit stays true. */
function unitOf(name: string, { quantity = '' }: Reading): string | undefined {
  if (quantity === 'temperature' && /_(f|fahrenheit)$/.test(name)) return '°F';
  return own<Property>(QUANTITIES, quantity)?.unit;
}

/** Says whether the node has the property now. */
export function ensureDeclared(node: Draft<Node>, name: string, property: Property): boolean {
  const declared = node.profile.properties[name];
  if (declared && declared.unit === property.unit) return true;
  if (!declared && !hasRoom(node)) return false;
  node.declare(name, property);
  return true;
}

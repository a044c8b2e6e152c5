// How a node comes to have the properties that its device reports.
import { LIMITS } from '../../../schemas/limits.js';
import { CONTROLS, own, type Property, QUANTITIES } from '../../../schemas/properties.js';
import type { Description, Reading } from '../../../schemas/report.js';
import { safeName } from '../../../schemas/safe-name.js';
import { type Draft, same } from '../draft.js';
import type { Node } from './state.js';

const hasRoom = (node: Draft<Node>) => Object.keys(node.profile.properties).length < LIMITS.propertiesPerNode;

/** The well-known quantity that `temperature` and `temperature_2` both are. */
function knownQuantity(name: string): Property | undefined {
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

/** The name that a reading goes under. A probe that is new takes the next number. */
export function nameFor(node: Draft<Node>, { property, probe }: Reading): string {
  const quantity = safeName(property);
  if (probe === undefined) return quantity;
  const key = `${quantity}:${probe.slice(0, LIMITS.textLength)}`;
  const bound = node.profile.probes[key];
  if (bound) return bound;

  const taken = Object.values(node.profile.probes);
  let name = quantity;
  for (let n = 2; taken.includes(name); n++) name = `${quantity}_${n}`;
  if (taken.length < LIMITS.propertiesPerNode) {
    node.profile = { ...node.profile, probes: { ...node.profile.probes, [key]: name } };
  }
  return name;
}

/** What a property that nobody declared must be, going by its name or else by its first value. */
export function inferProperty(name: string, { value, unit }: Reading): Property {
  const known = knownQuantity(name);
  if (known) return known;
  if (typeof value === 'boolean') return { type: 'boolean' };
  if (typeof value === 'string') return { type: 'text' };
  return unit ? { type: 'number', unit: unit.slice(0, 16) } : { type: 'number' };
}

/** Says whether the node has the property now. */
export function ensureDeclared(node: Draft<Node>, name: string, property: Property): boolean {
  if (node.profile.properties[name]) return true;
  if (!hasRoom(node)) return false;
  node.declare(name, property);
  return true;
}

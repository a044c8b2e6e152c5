// From the owner's state to what the world is shown.
import type { Info, Snapshot, State } from '../../schemas/payloads.js';
import { propertiesOf, propertyOf } from '../core/catalog.js';
import type { Held, Thing } from '../core/thing.js';

export function infoOf(thing: Thing): Info {
  const { id, kind } = thing;
  if (thing.kind !== 'node') return { id, kind, properties: propertiesOf(thing) };
  const { vendor, model, firmware, repeater } = thing.profile.description;
  return { id, kind, ...thing.profile.device, vendor, model, firmware, repeater, properties: propertiesOf(thing) };
}

export function stateOf(thing: Thing, property: string, { value, at, since }: Held): State {
  const date = new Date(at).toISOString();
  const unit = propertyOf(thing, property)?.unit;
  return { value, unit, at: date, since: since === at ? date : new Date(since).toISOString(), source: thing.id };
}

/** Every property that has a value now. */
export function heldValuesOf({ profile, live }: Thing): [string, Held][] {
  return [...Object.entries(profile.settings), ...Object.entries(live.values)];
}

export function snapshotOf(thing: Thing): Snapshot {
  const states = heldValuesOf(thing).map(([property, held]) => [property, stateOf(thing, property, held)]);
  return { ...infoOf(thing), state: Object.fromEntries(states) };
}

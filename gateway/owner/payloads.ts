// From the owner's state to what the world is shown.
import type { KindName } from '../../schemas/kinds.js';
import type { Info, MeshEvent, Snapshot, State } from '../../schemas/payloads.js';
import type { RecordedChange } from '../core/change.js';
import { type Held, heldValuesOf, propertiesOf, propertyOf, type Thing } from '../core/thing.js';

export function infoOf(thing: Thing): Info {
  const { device, description: { vendor, model, firmware, repeater } = {} } = thing.profile;
  const properties = propertiesOf(thing);
  return { id: thing.id, kind: thing.kind as KindName, ...device, vendor, model, firmware, repeater, properties };
}

export const isoDate = (at: number) => new Date(at).toISOString();

export function stateOf(thing: Thing, property: string, { value, at, since, by }: Held, format = isoDate): State {
  const date = format(at);
  const unit = propertyOf(thing, property)?.unit;
  return { value, unit, at: date, since: since === at ? date : isoDate(since), source: thing.id, by };
}

export function eventOf({ id, at, thing, fields }: Extract<RecordedChange, { type: 'event' }>): MeshEvent {
  return { id, at: isoDate(at), source: thing.id, ...fields };
}

export function snapshotOf(thing: Thing): Snapshot {
  const states = heldValuesOf(thing).map(([property, held]) => [property, stateOf(thing, property, held)]);
  return { ...infoOf(thing), state: Object.fromEntries(states) };
}

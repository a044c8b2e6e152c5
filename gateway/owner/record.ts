// From a step's effects to changes, and from those to rows of the journal.
import type { Cause, Change, Effect, RecordedChange } from '../core/change.js';
import { type Now, propertyOf, type Thing, zoneAt } from '../core/thing.js';
import type { Journal } from '../store/commit/journal.js';

export type Recorder = Pick<Journal, 'addReading' | 'addEvent'>;

/** The common changes are written out, since spreading objects of many shapes is slow. */
export function changeOf(thing: Thing, effect: Effect, cause: Cause): Change {
  const { type } = effect;
  switch (type) {
    case 'state':
      return { type, thing, cause, property: effect.property, held: effect.held, previous: effect.previous };
    case 'event':
      return { type, thing, cause, name: effect.name, fields: effect.fields, at: effect.at };
    case 'reading':
      return { type, thing, cause, property: effect.property, value: effect.value, at: effect.at };
    case 'request':
      return { type, thing, cause, request: effect.request };
    case 'command':
      return { type, thing, cause, command: effect.command };
    case 'progress':
      return { type, thing, cause, command: effect.command, result: effect.result };
    default:
      return { thing, cause, ...effect };
  }
}

/** Writes a reading or an event to the journal, which gives an event its id. */
export function record(journal: Recorder, change: Change, now: Now): RecordedChange {
  if (change.type === 'event') {
    const { type, thing, cause, name, fields, at } = change;
    const id = journal.addEvent(thing, zoneOn(thing, at, now), name, fields, at);
    return { type, thing, cause, name, fields, at, id };
  }
  if (change.type === 'reading') {
    const { thing, property, value, at } = change;
    const quantity = propertyOf(thing, property)?.quantity ?? property;
    journal.addReading(thing, zoneOn(thing, at, now), property, quantity, value, at);
  }
  return change;
}

const zoneOn = (thing: Thing, date: number, now: Now) => zoneAt(thing, date - now.wall + now.steady);

// Writes the demo's made-up weeks straight into the journal, since no device could report so far back.
import { setTimeout as sleep } from 'node:timers/promises';
import { mishapsBefore, type Past, pastAir, pastMotion } from '../../devices/simulated/past.js';
import type { RunningGateway } from '../compose.js';
import { numberIn, type Thing, zoneOf } from '../core/thing.js';

/** By this long after a sensor's first reading, the stand-in has given it its zone and limits. */
const INSTALLED_AFTER = 2_000;
const SWINGS: Readonly<Record<string, number>> = { temperature: 2, humidity: 8 };

type Parts = Pick<RunningGateway, 'owner' | 'journal' | 'store'>;

/** Only the zones and the nodes in `simulated` get a past, since a visitor may connect a real device. */
export function makeUpPast({ owner, journal, store }: Parts, simulated: ReadonlySet<string>): void {
  const [now, seen] = [Date.now(), new Set<string>()];
  const { powerCut, openDoor } = mishapsBefore(now);
  journal.addReading(owner.things.gateway, null, 'status', 'status', 'offline', powerCut.start);
  journal.addReading(owner.things.gateway, null, 'status', 'status', 'online', powerCut.end);

  function addIncident(node: Thing, limit: number, peak: number): void {
    const alarm = { alarm: 'temperature_max', property: 'temperature', severity: 'critical', limit, unit: '°C' };
    const add = (name: string, fields: object, at: number) =>
      journal.addEvent(node, zoneOf(node) ?? null, name, { ...alarm, ...fields }, at);
    const lasted = (openDoor.end - openDoor.start) / 1000;
    add('alarm', { active: true, value: peak - 4, peak: peak - 4, lasted: 0 }, openDoor.start);
    add('acknowledged', { by: 'installer', note: 'The door was left ajar. Stock checked.' }, openDoor.end - 600_000);
    add('alarm', { active: false, value: limit - 3, peak, lasted }, openDoor.end);
  }

  function pastOf(thing: Thing, property: string): Past {
    if (property === 'motion') return pastMotion(now, thing.id);
    const limit = property === 'temperature' ? numberIn(thing, 'temperature_max') : undefined;
    if (limit === undefined) return pastAir(now, numberIn(thing, property) ?? 20, SWINGS[property] ?? 0);
    addIncident(thing, limit, limit + 7);
    return pastAir(now, limit - 4, 1.5, limit + 7);
  }

  let written: Promise<unknown> = Promise.resolve();
  owner.subscribe((change) => {
    if (change.type !== 'reading' || !(change.property === 'motion' || Object.hasOwn(SWINGS, change.property))) return;
    const [{ kind, id }, { property }] = [change.thing, change];
    const key = `${kind}/${id}/${property}`;
    if (seen.has(key)) return;
    seen.add(key);
    written = Promise.all([written, sleep(INSTALLED_AFTER)]).then(() => {
      const thing = owner.things.get({ kind, id });
      // A stand-in may yet be installed, so its next reading is looked at again.
      if (!thing || (kind === 'node' && !simulated.has(id))) return seen.delete(key);
      for (const [at, value] of pastOf(thing, property))
        journal.addReading(thing, zoneOf(thing) ?? null, property, property, value, at);
      return store.commit();
    });
  });
}

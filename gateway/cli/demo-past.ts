// Writes the demo's made-up weeks straight into the journal, since no device could report so far back.
import {
  isIn,
  pastAir,
  pastFreezer,
  pastVisits,
  type Readings,
  type Stretch,
  storyBefore,
} from '../../devices/simulated/past.js';
import { own, quantityOf, type Scalar } from '../../schemas/properties.js';
import type { RunningGateway } from '../compose.js';
import { membersOf, type Node, nodesOf } from '../core/node/state.js';
import { numberIn, type Thing, valueIn, zoneOf } from '../core/thing.js';
import { subtract, unite } from '../store/history/span-sets.js';

const SWINGS = { temperature: 2, humidity: 8 };
/** The zone whose sensors had a flat battery, and the one that nobody enters. */
const [SILENT_ZONE, UNUSED_ZONE] = ['bathroom', 'guest-room'];

type Parts = Pick<RunningGateway, 'owner' | 'journal' | 'store'>;

/** What a node's zones follow. */
interface NodePast {
  readonly visits?: readonly Stretch[];
  readonly ambient?: Readings;
}

/** Only the nodes in `simulated` and their zones get a past, since a visitor may connect a real device. */
export async function makeUpPast({ owner, journal, store }: Parts, simulated: ReadonlySet<string>): Promise<void> {
  const { weeks, powerCut, flatBattery, openDoors } = storyBefore(Date.now());
  const record = (thing: Thing, property: string, value: Scalar, at: number) =>
    journal.addReading(thing, zoneOf(thing) ?? null, property, quantityOf(property), value, at);

  function recordMotion(thing: Thing, visits: readonly Stretch[]): void {
    record(thing, 'motion', false, weeks.start);
    for (const { start, end } of visits) {
      record(thing, 'motion', true, start);
      record(thing, 'motion', false, end);
    }
  }

  function recordOutage(thing: Thing, status: string, { start, end }: Stretch): void {
    record(thing, 'status', status, start);
    record(thing, 'status', 'online', end);
  }

  function recordIncident(node: Node, alarm: object, { start, end }: Stretch, note: string, peak?: number): void {
    const add = (name: string, fields: object, at: number) =>
      journal.addEvent(node, zoneOf(node) ?? null, name, { ...alarm, ...fields }, at);
    add('alarm', { active: true, lasted: 0 }, start);
    add('acknowledged', { by: 'installer', note }, end - 600_000);
    add('alarm', { active: false, peak, lasted: (end - start) / 1000 }, end);
  }

  function freezerOf(node: Node, limit: number): Readings {
    const readings = pastFreezer(weeks, limit, openDoors);
    const alarm = { alarm: 'temperature_max', property: 'temperature', severity: 'critical', limit, unit: '°C' };
    for (const door of openDoors) {
      const peak = Math.max(...readings.filter(([at]) => isIn(at, door)).map(([, value]) => value));
      recordIncident(node, alarm, door, door.note, peak);
    }
    return readings;
  }

  function recordNode(node: Node): NodePast {
    const outages = unite(zoneOf(node) === SILENT_ZONE ? [powerCut, flatBattery] : [powerCut]);
    record(node, 'status', 'online', weeks.start);
    if (outages.length > 1) {
      const limit = numberIn(node, 'expected_interval') ?? null;
      const alarm = { alarm: 'silence', property: 'status', severity: 'warning', limit };
      recordOutage(node, 'overdue', flatBattery);
      recordIncident(node, alarm, flatBattery, 'Its battery was flat.');
    }
    let ambient: Readings | undefined;
    for (const [property, { role }] of Object.entries(node.profile.properties)) {
      const [swing, usual] = [own(SWINGS, quantityOf(property)), numberIn(node, property)];
      if (role || swing === undefined || usual === undefined) continue;
      const limit = numberIn(node, `${property}_max`);
      const all = limit === undefined ? pastAir(weeks, usual, swing) : freezerOf(node, limit);
      const readings = all.filter(([at]) => !outages.some((outage) => isIn(at, outage)));
      for (const [at, value] of readings) record(node, property, value, at);
      if (property === 'temperature' && valueIn(node, 'ambient') !== false) ambient = readings;
    }
    if (!own(node.profile.properties, 'motion')) return { ambient };
    const visits = zoneOf(node) === UNUSED_ZONE ? [] : subtract(pastVisits(weeks, node.id), outages);
    recordMotion(node, visits);
    return { ambient, visits };
  }

  function recordZone(zone: Thing, members: readonly NodePast[]): void {
    if (members.some(({ visits }) => visits)) recordMotion(zone, unite(members.flatMap(({ visits = [] }) => visits)));
    const byTime = new Map<number, number[]>();
    for (const [at, value] of members.flatMap(({ ambient = [] }) => ambient))
      byTime.set(at, [...(byTime.get(at) ?? []), value]);
    for (const [at, values] of byTime)
      record(zone, 'temperature', values.reduce((sum, value) => sum + value) / values.length, at);
  }

  recordOutage(owner.things.gateway, 'offline', powerCut);
  const pasts = new Map<string, NodePast>();
  for (const node of [...nodesOf(owner.things).values()].filter(({ id }) => simulated.has(id))) {
    pasts.set(node.id, recordNode(node));
    await store.commit();
  }
  for (const zone of [...owner.things.all('zone').values()]) {
    recordZone(
      zone,
      membersOf(owner.things, zone.id).flatMap(({ id }) => pasts.get(id) ?? []),
    );
    await store.commit();
  }
}

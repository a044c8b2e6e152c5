// InfluxDB forgets a point after its retention, so state that seldom changes is written again from time to time.
import { activeAlarmsOf } from '../../core/node/alarms/review.js';
import { heldBy, type Site, type Thing, zoneOf } from '../../core/thing.js';
import { alarmLine, stateLine } from './line-protocol.js';

export const REPEAT_EVERY = 3_600_000;

/** Gives lines for nodes' names, active alarms and zones' motion. What changed in the last hour has its point already. */
export function presentState(site: Site, now: number): string[] {
  const gateway = site.gateway.id;
  const isOld = (at: number) => Math.abs(now - at) >= REPEAT_EVERY;

  function held(thing: Thing, name: string): string[] {
    const { value, at = now } = heldBy(thing, name) ?? {};
    if (!isOld(at) || (typeof value !== 'string' && typeof value !== 'boolean')) return [];
    const zone = zoneOf(thing) ?? null;
    return [stateLine(gateway, { kind: thing.kind, thing: thing.id, name, quantity: name, zone, value })];
  }

  const alarms = (node: Thing) =>
    activeAlarmsOf(node)
      .filter(({ began }) => isOld(Date.parse(began)))
      .map((alarm) => alarmLine(gateway, { thing: node.id, zone: zoneOf(node) ?? null }, { ...alarm, active: true }));

  return [
    ...[...site.all('node').values()].flatMap((node) => [...held(node, 'name'), ...alarms(node)]),
    ...[...site.all('zone').values()].flatMap((zone) => held(zone, 'motion')),
  ].map((line) => `${line} ${now}000000`);
}

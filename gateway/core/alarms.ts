import type { Draft } from './draft.js';
import { type Node, numberIn, valueIn } from './thing.js';

interface Alarm {
  readonly name: string;
  /** The property that it watches. */
  readonly property: string;
  holds(node: Draft<Node>, active: boolean): boolean;
}

/** An alarm ends only `hysteresis` back inside its threshold, so a value that hovers there does not flap. */
function threshold(name: string, property: string, side: 1 | -1, hysteresis: number): Alarm {
  return {
    name,
    property,
    holds(node, active) {
      const limit = numberIn(node, name);
      const value = limit === undefined ? undefined : numberIn(node, property);
      return limit !== undefined && value !== undefined && side * (value - limit) > (active ? -hysteresis : 0);
    },
  };
}

const ALARMS: readonly Alarm[] = [
  threshold('temperature_min', 'temperature', -1, 0.5),
  threshold('temperature_max', 'temperature', 1, 0.5),
  threshold('battery_min', 'battery', -1, 5),
  { name: 'tamper', property: 'tamper', holds: (node) => valueIn(node, 'tamper') === true },
  { name: 'silence', property: 'status', holds: (node) => valueIn(node, 'status') !== 'online' },
];

/** `moved` names a threshold that has just been set. It is judged afresh, without hysteresis. */
export function reviewAlarms(node: Draft<Node>, moved?: string): void {
  const before = valueIn(node, 'alarms') as readonly string[] | undefined;
  const wasActive = ({ name }: Alarm) => before?.includes(name) ?? false;
  const isActive = (alarm: Alarm) => alarm.holds(node, wasActive(alarm) && alarm.name !== moved);
  const changed = ALARMS.filter((alarm) => isActive(alarm) !== wasActive(alarm));
  if (before && changed.length === 0) return;

  const active = ALARMS.filter(isActive).map(({ name }) => name);
  node.show('alarms', active);
  for (const { name, property } of changed)
    node.fire('alarm', { alarm: name, property, active: active.includes(name) });
}

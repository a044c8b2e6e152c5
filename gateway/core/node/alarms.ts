import type { Draft } from '../draft.js';
import { numberIn } from '../thing.js';
import type { Node } from './state.js';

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
      const limit = node.profile.settings[name]?.value;
      if (typeof limit !== 'number') return false;
      const value = numberIn(node, property);
      return value !== undefined && side * (value - limit) > (active ? -hysteresis : 0);
    },
  };
}

const ALARMS: readonly Alarm[] = [
  threshold('temperature_min', 'temperature', -1, 0.5),
  threshold('temperature_max', 'temperature', 1, 0.5),
  threshold('battery_min', 'battery', -1, 5),
  { name: 'tamper', property: 'tamper', holds: ({ live }) => live.values.tamper?.value === true },
  { name: 'silence', property: 'status', holds: ({ live }) => live.values.status?.value !== 'online' },
];

/** `moved` names a threshold that has just been set. It is judged afresh, without hysteresis. */
export function reviewAlarms(node: Draft<Node>, moved?: string): void {
  const before = node.live.values.alarms?.value as readonly string[] | undefined;
  const wasActive = ({ name }: Alarm) => before?.includes(name) ?? false;
  const active = ALARMS.filter((alarm) => alarm.holds(node, wasActive(alarm) && alarm.name !== moved));
  if (before?.length === active.length && active.every(wasActive)) return;

  node.show(
    'alarms',
    active.map(({ name }) => name),
  );
  for (const alarm of ALARMS) {
    const { name, property } = alarm;
    if (active.includes(alarm) !== wasActive(alarm))
      node.fire('alarm', { alarm: name, property, active: !wasActive(alarm) });
  }
}

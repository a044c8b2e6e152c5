import type { Value } from '../../../schemas/properties.js';
import { propertyOf } from '../catalog.js';
import { checkValue } from '../set-value.js';
import { type Node, valueIn } from '../thing.js';

/** These belong to one piece of hardware, not to the place that it serves. */
const NOT_INHERITED: ReadonlySet<string> = new Set(['temperature_offset', 'account']);

/** The node that `old`'s id names once `successor`'s device has taken its place. */
export function succeed(old: Node, successor: Node): Node {
  const inherited = Object.entries(old.profile.settings).filter(
    ([name, held]) => held.chosen && !NOT_INHERITED.has(name) && propertyOf(successor, name),
  );
  const settings = { ...successor.profile.settings, ...Object.fromEntries(inherited) };
  // One limit from each node could leave no temperature that is right. The old node's stands.
  const { temperature_min: min, temperature_max: max } = settings;
  if (typeof min?.value === 'number' && typeof max?.value === 'number' && min.value >= max.value) {
    for (const limit of ['temperature_min', 'temperature_max']) {
      const held = old.profile.settings[limit];
      if (held) settings[limit] = held;
    }
  }
  // A name that nobody chose follows the id, which is the old one.
  const name = old.profile.settings.name;
  if (name && !settings.name?.chosen) settings.name = name;
  // Whoever heard that an alarm began under this id must hear that it has ended.
  const { alarms } = old.live.values;
  const live = { ...successor.live, values: { ...successor.live.values, ...(alarms && { alarms }) }, commands: [] };
  return { ...successor, id: old.id, profile: { ...successor.profile, settings }, live };
}

/** The old device's own settings that the new one has too, and differs in. They must be sent to it. */
export function settingsToResend(old: Node, successor: Node): [string, Value][] {
  return Object.entries(successor.profile.properties).flatMap(([name, property]): [string, Value][] => {
    if (!property.device || property.volatile) return [];
    const wanted = old.live.commands.find((command) => command.property === name)?.value ?? valueIn(old, name);
    if (wanted === undefined || wanted === valueIn(successor, name)) return [];
    return 'code' in checkValue(name, property, wanted) ? [] : [[name, wanted]];
  });
}

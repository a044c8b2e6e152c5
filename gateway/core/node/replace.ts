// A new device takes over an old node's id, with its settings and history.
import type { Value } from '../../../schemas/properties.js';
import type { Effect, SetInput, Step } from '../change.js';
import { Draft, same } from '../draft.js';
import { rebindings, refit } from '../group/replace.js';
import { checkValue } from '../set-value.js';
import { heldBy, heldValuesOf, type Now, propertyOf, type Site, valueIn } from '../thing.js';
import type { Node } from './state.js';
import { type NodeInput, removeNode } from './step.js';

export type SwapInput = { readonly type: 'swap'; readonly merged: Node };

/** These settings belong to one piece of hardware, not to the place that it serves. */
const NOT_INHERITED: ReadonlySet<string> = new Set(['temperature_offset', 'account']);

const KEPT_VALUES: ReadonlySet<string> = new Set(['alarms', 'alarm_details', 'mute']);

/** Removes the replacement's own node, and sends the old node the inputs that put the new device in its place. */
export function replaceDevice(old: Node, replacement: Node, request: SetInput, now: Now, site: Site): Step<Node> {
  const { id, by } = request;
  const merged = merge(old, replacement);
  const inputs: (NodeInput | SwapInput)[] = [
    { type: 'replacing' },
    { type: 'swap', merged },
    { type: 'restart' },
    { type: 'replaced' },
    ...settingsToResend(old, merged).map(
      ([property, value]): SetInput => ({ type: 'set', property, value, by, id: `${id}-${property}` }),
    ),
  ];
  const node = new Draft(replacement, now);
  for (const input of inputs) node.send(old, input);
  for (const [remote, input] of rebindings(site, old, replacement, request)) node.send(remote, input);
  return removeNode(node, { keepDevice: true });
}

/** Publishes the merged node in the place of the old one. */
export function swapDevice(old: Node, { merged }: SwapInput): Step<Node> {
  const lacking = heldValuesOf(old).filter(([property]) => !heldBy(merged, property));
  const effects: Effect[] = [
    { type: 'unbound', device: old.profile.device },
    ...lacking.map(([property]): Effect => ({ type: 'withdrawn', property })),
    { type: 'info' },
    ...heldValuesOf(merged).map(
      ([property, held]): Effect => ({ type: 'state', property, held, previous: heldBy(old, property) }),
    ),
  ];
  return { thing: merged, effects, wakeAt: Infinity };
}

/** The node that `old`'s id names once `replacement`'s device has taken its place. */
function merge(old: Node, replacement: Node): Node {
  const inherited = Object.entries(old.profile.settings).filter(
    ([name, held]) => held.chosen && !NOT_INHERITED.has(name) && propertyOf(replacement, name),
  );
  const settings = { ...replacement.profile.settings, ...Object.fromEntries(inherited) };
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
  const kept = Object.entries(old.live.values).filter(
    ([name]) => KEPT_VALUES.has(name) && !old.profile.properties[name] && !replacement.profile.properties[name],
  );
  const values = { ...replacement.live.values, ...Object.fromEntries(kept) };
  const live = { ...replacement.live, values, breaches: old.live.breaches, commands: [] };
  const { formerDiscovery } = old.profile;
  const profile = { ...replacement.profile, settings, formerDiscovery, assignment: undefined };
  return { ...replacement, id: old.id, profile, live };
}

/** The old device's own settings that the new one has too, and differs in. They must be sent to it. */
function settingsToResend(old: Node, replacement: Node): [string, Value][] {
  return Object.entries(replacement.profile.properties).flatMap(([name, property]): [string, Value][] => {
    if (!property.device || property.volatile) return [];
    const wanted = old.live.commands.find((command) => command.property === name)?.value ?? valueIn(old, name);
    if (wanted === undefined || same(wanted, valueIn(replacement, name))) return [];
    return 'code' in checkValue(name, property, wanted) ? [] : [[name, refit(replacement, name, wanted)]];
  });
}

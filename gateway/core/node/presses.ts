// A press is something that happened, so unlike a reading it is never kept as state.
import { LIMITS } from '../../../schemas/limits.js';
import { ACTION } from '../../../schemas/properties.js';
import type { Press } from '../../../schemas/report.js';
import { toPropertyName } from '../../../schemas/topics.js';
import type { Draft } from '../draft.js';
import { ensureDeclared } from './declare.js';
import type { Node } from './state.js';

/** Every event has these fields, or InfluxDB has them as tags. A press's own field of such a name gets a prefix. */
const RESERVED = /^(id|at|source|event|topic|missed|gateway|node|zone|time)$/;

export function press(node: Draft<Node>, { action: word, ...rest }: Press, at: number, late: boolean): void {
  const action = word.slice(0, LIMITS.textLength);
  const isDeclared = ensureDeclared(node, 'action', ACTION) && !node.profile.properties.action?.role;
  const details = Object.entries(rest).map(([key, value]) => [`action_${key}`, value] as const);
  // A device may declare a property for a press's field, or one for each of its buttons.
  for (const [name, value] of [...details, [`action_${rest.button}`, action] as const]) {
    if (value === undefined || !isOfPress(node, name)) continue;
    node.record(name, value, at);
    if (!late) node.showOnce(name, value, at);
  }
  if (isDeclared) node.record('action', action, at);
  if (late) return;
  if (isDeclared) node.showOnce('action', action, at);
  const fields = Object.entries(rest).map(([key, value]) => [
    toPropertyName(key).replace(RESERVED, 'action_$1'),
    typeof value === 'string' ? value.slice(0, LIMITS.textLength) : value,
  ]);
  node.fire('press', { ...Object.fromEntries(fields.slice(0, LIMITS.readingsPerMessage)), action }, at);
}

/** Format 1 kept the last press as state, from where it would reach each new subscriber. */
export function forgetStoredPress(node: Draft<Node>): void {
  for (const name of Object.keys(node.live.values)) if (isOfPress(node, name)) node.withdraw(name);
}

function isOfPress({ profile: { properties } }: Draft<Node>, name: string): boolean {
  const hasPresses = 'action' in properties || /^action_l\d$/.test(name);
  return hasPresses && /^action(_|$)/.test(name) && name in properties && !properties[name]?.role;
}

// A device that has been paired takes the id of a planned node, or gives it back.
import type { Failure } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import type { Effect, Step } from '../change.js';
import { Draft } from '../draft.js';
import { type PlanInput, plannedAs } from '../gateway/planned.js';
import { heldValuesOf, type Now, type Site } from '../thing.js';
import { type Node, nodesOf } from './state.js';
import { type NodeInput, removeNode } from './step.js';

export type MoveInput = { readonly type: 'move'; readonly moved: Node };

const conflict = (reason: string): Failure => ({ code: 'conflict', reason });

export function checkAssignment({ id, profile: { assignment } }: Node, value: Value, site: Site): Failure | undefined {
  if (value === null) {
    if (!assignment) return conflict(`"${id}" was not given its id by planned_as, so there is nothing to undo.`);
    const isTaken = nodesOf(site).has(assignment.formerId) || plannedAs(site, assignment.formerId);
    return isTaken ? conflict(`Its former id, "${assignment.formerId}", now belongs to another node.`) : undefined;
  }
  if (assignment) return conflict(`This device is "${id}" already. Set planned_as to null first.`);
  if (nodesOf(site).has(String(value))) return conflict(`Another device is "${value}" already.`);
  if (plannedAs(site, String(value))) return undefined;
  return { code: 'unknown_node', reason: `No node with the id "${value}" is planned.` };
}

/** Removes the node, and makes it again under its new id. The planned settings follow as for any node that comes. */
export function assignDevice(before: Node, value: Value, now: Now, site: Site): Step<Node> {
  const node = new Draft(before, now);
  const { assignment: former, ...profile } = before.profile;
  const entry = plannedAs(site, String(value));
  // Its alarms and commands end with the old id.
  const { alarms: _, alarm_details: __, pending: ___, ...values } = before.live.values;
  const live = { ...before.live, values, breaches: undefined, failed: undefined, commands: [] };
  const moved: Node = former
    ? { ...before, id: former.formerId, live, profile: withoutChoices(profile) }
    : {
        ...before,
        id: String(value),
        live,
        profile: { ...profile, assignment: entry && { formerId: before.id, entry } },
      };
  const inputs: (MoveInput | NodeInput)[] = [{ type: 'move', moved }, { type: 'restart' }];
  for (const input of inputs) node.send(moved, input);
  const replan: PlanInput | undefined = former && { type: 'plan', planned: { [before.id]: former.entry } };
  if (replan) node.send(site.gateway, replan);
  return removeNode(node, { keepDevice: true });
}

/** Publishes a node under its new id. */
export function moveNode({ moved }: MoveInput, now: Now): Step<Node> {
  const states = heldValuesOf(moved).map(([property, held]): Effect => ({ type: 'state', property, held }));
  const status = String(moved.live.values.status?.value);
  const reading: Effect = { type: 'reading', property: 'status', value: status, at: now.wall };
  return { thing: moved, effects: [{ type: 'info' }, ...states, reading], wakeAt: Infinity };
}

/** Lets every setting but `account` follow its default again. */
function withoutChoices(profile: Node['profile']): Node['profile'] {
  const settings = Object.entries(profile.settings).map(([name, held]) => {
    const { chosen: _, ...unchosen } = held;
    return [name, name === 'account' ? held : unchosen];
  });
  return { ...profile, settings: Object.fromEntries(settings), sentSettings: undefined };
}

// Works out which setters a list of names and zones comes to, and whether every one of them would be taken.
import { bareAddress } from '../../schemas/ieee-address.js';
import type { BadRow, LabelChange, LabelPlan, LabelRow } from '../../schemas/labels.js';
import type { Failure } from '../../schemas/payloads.js';
import { UserError } from '../../schemas/user-error.js';
import { type Node, nodesOf } from '../core/node/state.js';
import { type Site, textIn } from '../core/thing.js';
import { fold, tidy, ZoneNames } from '../core/zone/naming.js';

function index<T>(all: Iterable<T>, keyOf: (each: T) => string): Map<string, T[]> {
  const found = new Map<string, T[]>();
  for (const each of all) {
    const key = keyOf(each);
    if (!found.get(key)?.push(each)) found.set(key, [each]);
  }
  return found;
}

export function planLabels(
  rows: readonly LabelRow[],
  things: Site,
  check: (change: LabelChange) => Failure | undefined,
): LabelPlan {
  const byAddress = index(nodesOf(things).values(), ({ profile }) => bareAddress(profile.device.address));
  const zones = new ZoneNames(things);
  const wanted = new Map<string, string | null>();
  const changes: LabelChange[] = [];
  const badRows: BadRow[] = [];

  function nodeFor(id: string): Node {
    const byId = nodesOf(things).get(fold(id));
    const [node, other] = byId ? [byId] : (byAddress.get(bareAddress(id)) ?? []);
    if (node && !other) return node;
    throw new UserError(node ? `Several nodes have the address "${id}". Give an id.` : `There is no node "${id}".`);
  }

  function want(node: Node, property: LabelChange['property'], to: string | null): void {
    const [key, from] = [`${node.id}/${property}`, textIn(node, property) ?? null];
    if (wanted.get(key) === to) return;
    if (wanted.has(key)) throw new UserError(`An earlier row gives "${node.id}" another ${property}.`);
    wanted.set(key, to);
    if ((to && tidy(to)) === (from && tidy(from))) return;
    const change = { kind: 'node', id: node.id, property, from, to } as const;
    const failure = check(change);
    if (failure) throw new UserError(failure.reason);
    changes.push(change);
  }

  for (const [row, { id, name, zone }] of rows.entries()) {
    try {
      const node = nodeFor(id);
      if (name !== undefined) want(node, 'name', tidy(name));
      if (zone !== undefined) want(node, 'zone', zone === null ? null : zones.idFor(tidy(zone), textIn(node, 'zone')));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      badRows.push({ row, reason: error.message });
    }
  }
  // A zone is made by its first member, so its name comes after.
  for (const [id, to] of zones.made) changes.push({ kind: 'zone', id, property: 'name', from: null, to });
  return { changes, bad_rows: badRows };
}

// How commands name a thing, and ask for it.

import { KIND_NAMES } from '../../schemas/kinds.js';
import { called, severalCalled } from '../../schemas/names.js';
import type { Snapshot } from '../../schemas/payloads.js';
import { type Units, unitsOf } from '../../schemas/temperature.js';
import { ID_PATTERN, isGateway, type Ref, thingRoute } from '../../schemas/topics.js';
import { UserError } from '../../schemas/user-error.js';
import { ApiError, type Remote } from './remote.js';

export const pathOf = ({ kind, id }: Ref) => thingRoute({ kind, id: encodeURIComponent(id) });

const WITH_KIND = new RegExp(`^(${KIND_NAMES.filter((kind) => !isGateway({ kind })).join('|')})s?/(.*)$`, 's');

/** Gives a thing as it is typed. */
export const labelOf = ({ kind, id }: Ref) => (kind === 'node' ? id : isGateway({ kind }) ? kind : `${kind}/${id}`);

/** Reads `gateway`, `zone/ground`, `node/hall` or just `hall`. What follows the kind may still be a name. */
export function parseThing(text: string): Ref {
  if (text === 'gateway') return { kind: 'gateway', id: '' };
  const [, kind = 'node', id = text] = WITH_KIND.exec(text) ?? [];
  return { kind, id };
}

/** By its id, or else by its name. */
export async function findThing(remote: Remote, text: string): Promise<Snapshot> {
  const ref = parseThing(text);
  if (isGateway(ref) || ID_PATTERN.test(ref.id)) {
    const response = await remote.send(pathOf(ref));
    if (response.ok) return remote.read(response);
    if (response.status !== 404 || isGateway(ref)) throw await remote.refusal(response);
  }
  const found = called(await remote.call<Snapshot[]>(`${ref.kind}s`), ref.id);
  if (found.length > 1) throw new UserError(severalCalled(found, ref.id));
  if (found[0]) return found[0];
  const command = `motegate ${ref.kind === 'rule' ? 'rules' : 'nodes'}`;
  throw new ApiError(404, 'unknown_node', `There is no ${ref.kind} "${ref.id}". "${command}" lists them.`);
}

export async function findUnits(remote: Remote): Promise<Units> {
  return unitsOf((await remote.call<Snapshot>('gateway')).state.units?.value);
}

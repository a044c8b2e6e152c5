// How commands name a thing, and ask for it.
import { called, severalCalled } from '../../schemas/names.js';
import type { Snapshot } from '../../schemas/payloads.js';
import { ID_PATTERN, type Ref } from '../../schemas/topics.js';
import { UserError } from '../../schemas/user-error.js';
import { ApiError, type Remote } from './remote.js';

export const pathOf = ({ kind, id }: Ref) => (kind === 'gateway' ? 'gateway' : `${kind}s/${encodeURIComponent(id)}`);

/** As it is typed. */
export const labelOf = ({ kind, id }: Ref) => (kind === 'node' ? id : kind === 'zone' ? `zone/${id}` : 'gateway');

/** Reads `gateway`, `zone/ground`, `node/hall` or just `hall`. What follows the kind may still be a name. */
export function parseThing(text: string): Ref {
  if (text === 'gateway') return { kind: 'gateway', id: '' };
  const [, kind = 'node', id = text] = /^(node|zone)s?\/(.*)$/s.exec(text) ?? [];
  return { kind: kind as Ref['kind'], id };
}

/** By its id, or else by its name. */
export async function findThing(remote: Remote, text: string): Promise<Snapshot> {
  const ref = parseThing(text);
  if (ref.kind === 'gateway' || ID_PATTERN.test(ref.id)) {
    const response = await remote.send(pathOf(ref));
    if (response.ok) return remote.read(response);
    if (response.status !== 404 || ref.kind === 'gateway') throw await remote.refusal(response);
  }
  const found = called(await remote.call<Snapshot[]>(`${ref.kind}s`), ref.id);
  if (found.length > 1) throw new UserError(severalCalled(found, ref.id));
  if (found[0]) return found[0];
  throw new ApiError(404, 'unknown_node', `There is no ${ref.kind} "${ref.id}". "motegate nodes" lists them.`);
}

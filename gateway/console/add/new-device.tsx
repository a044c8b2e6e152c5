import type { Identity } from '../../../schemas/roles.js';
import type { Site } from '../site.js';
import { freeId } from './device-id.js';
import { typedName } from './flows.js';

export interface NewDevice {
  readonly id: string;
  /** The id that the name would have given, if that is another device's. */
  readonly taken?: string;
}

/** Finds an id that no node, no device's topics, no account and no sketch that was written here has. */
export async function newDevice(site: Site, name: string, longest: number): Promise<NewDevice> {
  const accounts = await site.api.call<Identity[]>('accounts');
  const used = new Set([
    ...site.nodes.flatMap(({ id, info }) => [id, info?.address?.toLowerCase()]),
    ...accounts.map((account) => account.name.replace(/^mote-/, '')),
    ...accounts.map((account) => account.name),
  ]);
  const id = freeId(name, longest, (each) => used.has(each) || typedName(each).get() !== undefined);
  const wanted = freeId(name, longest, () => false);
  return { id, taken: id === wanted ? undefined : wanted };
}

export function TakenNote({ device: { id, taken } }: { device: NewDevice }) {
  return taken ? (
    <p class="note">
      Another device is {taken} already, so this one is {id}.
    </p>
  ) : null;
}

// The gateway names the other end of a binding by its node's id, and the child by its address.
import { isDeepStrictEqual } from 'node:util';
import type { RemoteBinding } from '../../schemas/groups.js';
import type { Value } from '../../schemas/properties.js';

export const withNodesRenamed = (bindings: Value, rename: (node: string) => string) =>
  (bindings as RemoteBinding[]).map((entry) => (entry.node ? { ...entry, node: rename(entry.node) } : entry));

/** Remembers each remote's bindings, since a lamp may get another id while its remote has nothing new to say. */
export class BindingNames {
  readonly #lists = new Map<string, { readonly reported: Value; readonly shown: Value }>();

  constructor(private readonly idOf: (address: string) => string) {}

  show(remote: string, reported: Value): Value {
    const shown = withNodesRenamed(reported, this.idOf);
    if (shown.length > 0) this.#lists.set(remote, { reported, shown });
    else this.forget(remote);
    return shown;
  }

  forget(remote: string): void {
    this.#lists.delete(remote);
  }

  /** The remotes whose lists would now be shown otherwise, each with the list as the child gave it. */
  get stale(): [remote: string, reported: Value][] {
    return [...this.#lists].flatMap(([remote, { reported, shown }]) =>
      isDeepStrictEqual(withNodesRenamed(reported, this.idOf), shown) ? [] : [[remote, reported]],
    );
  }
}

import { isGateway, type Ref } from '../../schemas/topics.js';
import type { AnyKind } from '../core/kind.js';
import type { Finder, Live, Profile, Site, Thing } from '../core/thing.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';

interface Collection {
  readonly kind: AnyKind;
  readonly things: Map<string, Thing>;
  readonly entries: Map<string, Entry>;
  /** From an index's name and a key to the things that have that key. */
  readonly indexes: ReadonlyMap<string, Map<string, Entry[]>>;
  /** By the id of the thing that the lists are about, so that a reading need not build a key. */
  readonly cache: Map<string, CachedList[]>;
}

interface CachedList {
  readonly kind: string;
  readonly name: string;
  readonly list: readonly unknown[];
}

/** A thing's place in the indexes, which holds its present state. */
interface Entry {
  thing: Thing;
  /** The key of its records. */
  readonly key: string;
}

const NONE: ReadonlyMap<string, Thing> = new Map();
const NO_DISK: Pick<Store, 'table'> = {
  table: () => ({ load: () => new Map(), put() {}, putLazily() {}, putOrFail: async () => false, delete() {} }),
};
/** The gateway's own record does not depend on --id, so its settings outlive a change of that. */
const storedKey = (ref: Ref) => `${ref.kind}/${isGateway(ref) ? '' : ref.id}`;

/** Every thing's present state, with its indexes and its copy on disk. Only the owner writes here. */
export class Things implements Site {
  readonly kinds: readonly string[];
  /** Is called as soon as a thing has come, gone or got a new profile, before any step or listener can see that. */
  onProfileChange = () => {};
  readonly #collections = new Map<string, Collection>();
  readonly #gateway: Ref;
  readonly #profiles: RecordTable<Profile>;
  readonly #lives: RecordTable<Live>;

  constructor(kinds: readonly AnyKind[], gatewayId: string, store: Pick<Store, 'table'>) {
    this.kinds = kinds.map(({ schema }) => schema.name);
    for (const kind of kinds) {
      const indexes = new Map(Object.keys(kind.indexes ?? {}).map((name) => [name, new Map()]));
      this.#collections.set(kind.schema.name, {
        kind,
        things: new Map(),
        entries: new Map(),
        indexes,
        cache: new Map(),
      });
    }
    this.#gateway = { kind: 'gateway', id: gatewayId };
    this.#profiles = store.table('profile');
    this.#lives = store.table('live');
    const lives = this.#lives.load();
    for (const [key, profile] of this.#profiles.load()) {
      const [kind = '', id] = key.split('/');
      const [schema, live = { values: {} }] = [this.kindOf(kind)?.schema, lives.get(key)];
      if (schema) this.remember({ kind, id: id || gatewayId, schema, profile, live });
    }
    const first = this.gateway ? undefined : this.kindOf(this.#gateway.kind)?.create(gatewayId, { type: 'restart' });
    if (first) this.put(first);
  }

  get gateway(): Thing {
    return this.get(this.#gateway) as Thing;
  }

  /** Gives a copy that is stored nowhere. A thing is never changed in place, so the two share their things. */
  copy(): Things {
    const collections = [...this.#collections.values()];
    const copy = new Things(
      collections.map(({ kind }) => kind),
      this.#gateway.id,
      NO_DISK,
    );
    for (const { things } of collections) for (const thing of things.values()) copy.remember(thing);
    return copy;
  }

  kindOf(name: string): AnyKind | undefined {
    return this.#collections.get(name)?.kind;
  }

  get({ kind, id }: Ref): Thing | undefined {
    return this.all(kind).get(id);
  }

  all(kind: string): ReadonlyMap<string, Thing> {
    return this.#collections.get(kind)?.things ?? NONE;
  }

  where(kind: string, index: string, key: string): Thing[] {
    const entries = this.#collections.get(kind)?.indexes.get(index)?.get(key);
    return entries ? entries.map(({ thing }) => thing) : [];
  }

  cached<T>(kind: string, thing: Ref, name: string, find: Finder<T>): readonly T[] {
    const cache = this.#collections.get(kind)?.cache;
    const lists = cache?.get(thing.id) ?? [];
    for (const known of lists) if (known.name === name && known.kind === thing.kind) return known.list as readonly T[];
    const list = find(this, thing, name);
    cache?.set(thing.id, [...lists, { kind: thing.kind, name, list }]);
    return list;
  }

  put(thing: Thing): void {
    this.store(thing, this.remember(thing));
  }

  /** Makes a state the present one, without storing it. Gives the one that it replaces. */
  remember(thing: Thing): Thing | undefined {
    const collection = this.#collectionOf(thing);
    const { kind, things, entries, cache } = collection;
    const known = entries.get(thing.id);
    const before = known?.thing;
    const entry = known ?? { thing, key: storedKey(thing) };
    entry.thing = thing;
    things.set(thing.id, thing);
    const hasSameProfile = thing.profile === before?.profile;
    if (cache.size > 0 && (!hasSameProfile || kind.outdatesCache?.(before, thing))) cache.clear();
    if (hasSameProfile) return before;
    entries.set(thing.id, entry);
    reindex(collection, entry, before?.profile, thing.profile);
    this.onProfileChange();
    return before;
  }

  /** Takes a thing out of the site, without deleting its records. Gives the state that it had. */
  forget(ref: Ref): Thing | undefined {
    const collection = this.#collectionOf(ref);
    const entry = collection.entries.get(ref.id);
    if (entry) reindex(collection, entry, entry.thing.profile, undefined);
    for (const { cache } of this.#collections.values()) cache.clear();
    collection.things.delete(ref.id);
    collection.entries.delete(ref.id);
    this.onProfileChange();
    return entry?.thing;
  }

  /** Stores those parts of a state that differ from the one `before` it. */
  store(thing: Thing, before: Thing | undefined, lazily = false): void {
    if (thing === before) return;
    const key = this.#collectionOf(thing).entries.get(thing.id)?.key ?? storedKey(thing);
    if (thing.profile !== before?.profile) this.#profiles.put(key, thing.profile);
    if (lazily) this.#lives.putLazily(key, thing.live);
    else this.#lives.put(key, thing.live);
  }

  /** Deletes a thing's records. */
  erase(ref: Ref): void {
    this.#profiles.delete(storedKey(ref));
    this.#lives.delete(storedKey(ref));
  }

  #collectionOf({ kind }: Ref): Collection {
    return this.#collections.get(kind) as Collection;
  }
}

function reindex({ kind, indexes }: Collection, entry: Entry, before?: Profile, after?: Profile): void {
  for (const [name, index] of indexes) {
    const keysOf = (profile?: Profile) => new Set(profile && kind.indexes?.[name]?.keys(profile));
    const [old, present] = [keysOf(before), keysOf(after)];
    for (const key of old) {
      if (present.has(key)) continue;
      const others = index.get(key)?.filter((other) => other !== entry) ?? [];
      if (others.length > 0) index.set(key, others);
      else index.delete(key);
    }
    for (const key of present) if (!old.has(key) && !index.get(key)?.push(entry)) index.set(key, [entry]);
  }
}

import { isGateway, type Ref } from '../../schemas/topics.js';
import type { AnyKind } from '../core/kind.js';
import type { Live, Profile, Site, Thing } from '../core/thing.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';

interface Collection {
  readonly kind: AnyKind;
  readonly things: Map<string, Thing>;
  /** From an index's name and a key to the ids that have that key. */
  readonly indexes: ReadonlyMap<string, Map<string, Set<string>>>;
}

const NONE: ReadonlyMap<string, Thing> = new Map();
/** The gateway's own record does not depend on --id, so its settings outlive a change of that. */
const storedKey = (ref: Ref) => `${ref.kind}/${isGateway(ref) ? '' : ref.id}`;

/** Every thing's present state, with its indexes and its copy on disk. Only the owner writes here. */
export class Things implements Site {
  readonly kinds: readonly string[];
  readonly #collections = new Map<string, Collection>();
  readonly #gateway: Ref;
  readonly #profiles: RecordTable<Profile>;
  readonly #lives: RecordTable<Live>;

  constructor(kinds: readonly AnyKind[], gatewayId: string, store: Pick<Store, 'table'>) {
    this.kinds = kinds.map(({ schema }) => schema.name);
    for (const kind of kinds) {
      const indexes = new Map(Object.keys(kind.indexes ?? {}).map((name) => [name, new Map()]));
      this.#collections.set(kind.schema.name, { kind, things: new Map(), indexes });
    }
    this.#gateway = { kind: 'gateway', id: gatewayId };
    this.#profiles = store.table('profile');
    this.#lives = store.table('live');
    const lives = this.#lives.load();
    for (const [key, profile] of this.#profiles.load()) {
      const [kind = '', id] = key.split('/');
      const [schema, live = { values: {} }] = [this.kindOf(kind)?.schema, lives.get(key)];
      if (schema) this.#remember({ kind, id: id || gatewayId, schema, profile, live });
    }
    const first = this.gateway ? undefined : this.kindOf(this.#gateway.kind)?.create(gatewayId, { type: 'restart' });
    if (first) this.put(first);
  }

  get gateway(): Thing {
    return this.get(this.#gateway) as Thing;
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
    const ids = this.#collections.get(kind)?.indexes.get(index)?.get(key);
    const things = this.all(kind);
    const found: Thing[] = [];
    if (ids) for (const id of ids) found.push(things.get(id) as Thing);
    return found;
  }

  put(thing: Thing, lazily = false): void {
    if (thing === this.get(thing)) return;
    const key = storedKey(thing);
    if (this.#remember(thing)) this.#profiles.put(key, thing.profile);
    this.#lives[lazily ? 'putLazily' : 'put'](key, thing.live);
  }

  delete(ref: Ref): void {
    this.#reindex(ref, undefined);
    this.#collections.get(ref.kind)?.things.delete(ref.id);
    this.#profiles.delete(storedKey(ref));
    this.#lives.delete(storedKey(ref));
  }

  /** Says whether the thing's profile has changed. */
  #remember(thing: Thing): boolean {
    const things = this.#collections.get(thing.kind)?.things;
    const hasChanged = thing.profile !== things?.get(thing.id)?.profile;
    if (hasChanged) this.#reindex(thing, thing.profile);
    things?.set(thing.id, thing);
    return hasChanged;
  }

  #reindex(ref: Ref, profile: Profile | undefined): void {
    const [collection, before] = [this.#collections.get(ref.kind), this.get(ref)?.profile];
    if (!collection) return;
    for (const [name, index] of collection.indexes) {
      const keysOf = (each?: Profile) => (each && collection.kind.indexes?.[name]?.keys(each)) ?? [];
      for (const key of keysOf(before)) if (index.get(key)?.delete(ref.id) && !index.get(key)?.size) index.delete(key);
      for (const key of keysOf(profile)) index.set(key, (index.get(key) ?? new Set()).add(ref.id));
    }
  }
}

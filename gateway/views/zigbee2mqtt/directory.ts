// The friendly names of Zigbee nodes and groups, which are levels of their topics.
import type { Ref } from '../../../schemas/topics.js';
import { isPublishable } from '../../broker/message.js';
import { numberIn, type Site, type Thing, textIn } from '../../core/thing.js';
import type { Problems } from '../../health/problems.js';

/** A node or a group. */
export interface Entity extends Ref {
  /** What it can always be called: a node's address with `0x`, or a group's number. */
  readonly key: string;
  readonly name: string;
}

/** An entity that gets another name leaves under the old one, and comes under the new. */
interface NameListener {
  left(entity: Entity): void;
  came(entity: Entity): void;
}

const PROBLEM = 'zigbee2mqtt_name';
/** These would be read as another kind of topic, or make a strict client drop its connection. */
const MISLEADING = /^\/|\/$|^bridge(\/|$)|\/[gs]et(\/|$)|\/availability$|[\p{Cs}\p{Noncharacter_Code_Point}]/u;

export const isShown = (thing: Thing) => thing.kind === 'group' || thing.profile.device?.family === 'zigbee';

export class Directory {
  #byKey = new Map<string, Entity>();
  #byName = new Map<string, Entity>();
  #troubled = new Set<string>();
  #isStale = false;

  constructor(
    private readonly things: Site,
    private readonly base: string,
    private readonly problems: Pick<Problems, 'raise' | 'clear'>,
    private readonly listener: NameListener,
  ) {
    this.#read();
  }

  /** Names are read again only after all that is set together, so two nodes can swap theirs. */
  invalidate(): void {
    if (!this.#isStale) setImmediate(() => this.refresh());
    this.#isStale = true;
  }

  refresh(): void {
    if (!this.#isStale) return;
    const before = this.#byKey;
    this.#isStale = false;
    this.#read();
    const after = this.#byKey;
    // A name may pass from one to another, so all old topics are cleared before any new one is filled.
    for (const [key, entity] of before) if (after.get(key)?.name !== entity.name) this.listener.left(entity);
    for (const [key, entity] of after) if (before.get(key)?.name !== entity.name) this.listener.came(entity);
  }

  all(kind?: string): Entity[] {
    this.refresh();
    return [...this.#byKey.values()].filter((entity) => kind === undefined || entity.kind === kind);
  }

  /** By its friendly name or its key. */
  find(name: string): Entity | undefined {
    this.refresh();
    return this.#byName.get(name) ?? this.#byKey.get(name);
  }

  of(ref: Ref): Entity | undefined {
    const thing = this.things.get(ref);
    return thing && isShown(thing) ? this.find(keyOf(thing)) : undefined;
  }

  /** Says why a name cannot be a topic, if it cannot. */
  faultIn(name: string): string | undefined {
    if (isPublishable(`${this.base}/${name}/availability`) && !MISLEADING.test(name)) return undefined;
    return 'cannot be a topic: it must not hold + or #, begin or end with /, or have a level such as bridge, set or get';
  }

  #read(): void {
    const things = ['node', 'group'].flatMap((kind) => [...this.things.all(kind).values()]).filter(isShown);
    const uses = new Map<string, number>();
    for (const thing of things) {
      for (const name of new Set([keyOf(thing), wantedBy(thing)])) uses.set(name, (uses.get(name) ?? 0) + 1);
    }
    const troubled = new Set<string>();
    const entities = things.map((thing): Entity => {
      const [{ kind, id }, key, wanted] = [thing, keyOf(thing), wantedBy(thing)];
      const fault = wanted !== key && (this.faultIn(wanted) ?? (uses.get(wanted) !== 1 && 'is not its alone'));
      if (!fault) return { kind, id, key, name: wanted };
      troubled.add(key);
      const reason = `The ${kind} ${id} is at ${this.base}/${key}, since its name ${JSON.stringify(wanted)} ${fault}.`;
      this.problems.raise(PROBLEM, `${reason} Give it another.`, { subject: key });
      return { kind, id, key, name: key };
    });
    for (const key of this.#troubled) if (!troubled.has(key)) this.problems.clear(PROBLEM, key);
    this.#troubled = troubled;
    this.#byKey = new Map(entities.map((entity) => [entity.key, entity]));
    this.#byName = new Map(entities.map((entity) => [entity.name, entity]));
  }
}

const keyOf = (thing: Thing) =>
  thing.profile.device ? `0x${thing.profile.device.address}` : String(numberIn(thing, 'number'));

/** A node that nobody has named has its id for a name. That is its address, or that of the device which it replaced. */
function wantedBy(thing: Thing): string {
  const name = textIn(thing, 'name') ?? thing.id;
  return name === thing.id && /^[\da-f]{16}$/.test(name) ? `0x${name}` : name;
}

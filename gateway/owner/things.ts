import { createHash } from 'node:crypto';
import type { Binding } from '../../schemas/report.js';
import { ID_LENGTH, type Kind, type Ref, toId } from '../../schemas/topics.js';
import { newGateway } from '../core/gateway/step.js';
import { type Gateway, type Node, type Thing, type Zone, zoneOf } from '../core/thing.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';

const keyOf = ({ family, source, address }: Binding) => `${family}\n${source}\n${address}`;
/** The gateway's own record does not depend on --id, so its settings outlive a change of that. */
const storedKey = ({ kind, id }: Ref) => (kind === 'gateway' ? 'gateway/' : `${kind}/${id}`);

/** Every thing's present state, with its indexes and its copy on disk. Only the owner writes here. */
export class Things {
  gateway: Gateway;
  readonly nodes = new Map<string, Node>();
  readonly zones = new Map<string, Zone>();
  /** By address alone, which is nearly always enough, and spares every reading the making of a key. */
  readonly #bound = new Map<string, { readonly device: Binding; readonly id: string }[]>();
  readonly #members = new Map<string, Map<string, Node>>();
  readonly #profiles: RecordTable<Thing['profile']>;
  readonly #lives: RecordTable<Thing['live']>;

  constructor(gatewayId: string, store: Store) {
    this.gateway = newGateway(gatewayId);
    this.#profiles = store.table('profile');
    this.#lives = store.table('live');
    const lives = this.#lives.load();
    for (const [key, profile] of this.#profiles.load()) {
      const [kind, id] = key.split('/') as [Kind, string];
      this.#index({ kind, id: id || gatewayId, profile, live: lives.get(key) } as Thing, undefined);
    }
  }

  get({ kind, id }: Ref): Thing | undefined {
    if (kind === 'gateway') return id === this.gateway.id ? this.gateway : undefined;
    return kind === 'node' ? this.nodes.get(id) : this.zones.get(id);
  }

  boundTo(device: Binding): Node | undefined {
    for (const { device: known, id } of this.#bound.get(device.address) ?? []) {
      if (known.family === device.family && known.source === device.source) return this.nodes.get(id);
    }
    return undefined;
  }

  members(zone: string): Node[] {
    return [...(this.#members.get(zone)?.values() ?? [])];
  }

  /** The later of two devices that want one id gets a suffix that depends only on its binding. */
  freeId(wanted: string, device: Binding): string {
    const plain = toId(wanted);
    let id = plain;
    for (let attempt = 0; this.nodes.has(id); attempt++) {
      const suffix = createHash('sha256')
        .update(`${keyOf(device)}\n${attempt}`)
        .digest('hex')
        .slice(0, 6);
      id = `${plain.slice(0, ID_LENGTH - suffix.length - 1)}-${suffix}`;
    }
    return id;
  }

  put(thing: Thing): void {
    const before = this.get(thing);
    this.#index(thing, before);
    const key = storedKey(thing);
    if (thing.profile !== before?.profile) this.#profiles.put(key, thing.profile);
    this.#lives.put(key, thing.live);
  }

  delete(thing: Node | Zone): void {
    if (thing.kind === 'zone') this.zones.delete(thing.id);
    else {
      this.nodes.delete(thing.id);
      this.#unlink(thing);
    }
    this.#profiles.delete(storedKey(thing));
    this.#lives.delete(storedKey(thing));
  }

  #index(thing: Thing, before: Thing | undefined): void {
    if (thing.kind === 'gateway') this.gateway = thing;
    else if (thing.kind === 'zone') this.zones.set(thing.id, thing);
    else {
      this.nodes.set(thing.id, thing);
      if (thing.profile !== before?.profile) {
        if (before?.kind === 'node') this.#unlink(before);
        const { device } = thing.profile;
        this.#bound.set(device.address, [...(this.#bound.get(device.address) ?? []), { device, id: thing.id }]);
      }
      const zone = zoneOf(thing);
      if (zone) this.#members.set(zone, (this.#members.get(zone) ?? new Map()).set(thing.id, thing));
    }
  }

  #unlink(node: Node): void {
    const { address } = node.profile.device;
    const others = this.#bound.get(address)?.filter(({ id }) => id !== node.id) ?? [];
    if (others.length > 0) this.#bound.set(address, others);
    else this.#bound.delete(address);
    const zone = zoneOf(node) ?? '';
    const members = this.#members.get(zone);
    if (members?.delete(node.id) && members.size === 0) this.#members.delete(zone);
  }
}

// Gives a node that comes the settings that have waited for it.
import { own, type Value } from '../../schemas/properties.js';
import type { Identity } from '../../schemas/roles.js';
import type { Checklist, Settings } from '../../schemas/site.js';
import type { Change } from '../core/change.js';
import { same } from '../core/draft.js';
import { entriesOf, type PlanInput, type PlannedEntry, plannedNodesOf } from '../core/gateway/planned.js';
import { isThreshold } from '../core/node/alarms/limits.js';
import { type Node, nodesOf } from '../core/node/state.js';
import { propertyOf, type Site, zoneOf } from '../core/thing.js';
import type { Owner } from '../owner/owner.js';
import type { Setters } from '../owner/setters.js';
import { asWritten, chosenIn, combine, fitting, forDevice, layersOf, sharedWith } from './settings.js';

/** No account can have this name. */
const BY: Identity = { name: '(site file)', role: 'installer' };

const requestFor = (node: Node, property: string, value: Value) => ({
  thing: { kind: node.kind, id: node.id },
  property,
  value: asWritten(propertyOf(node, property), value),
  by: BY,
});

/** A node's planned entry goes in the same commit as the settings come, so a power cut loses neither. */
export class Arrivals {
  readonly #site: Site;
  readonly #due = new Set<string>();

  constructor(
    private readonly owner: Owner,
    private readonly setters: Setters,
  ) {
    this.#site = owner.things;
    owner.on(['state', 'info', 'removed', 'result'], (change) => this.#follow(change));
  }

  /** Sets all that waits for a node and that it can take now. The rest is tried again when it declares more. */
  applyPlanned(id: string): void {
    const [node, entry] = [nodesOf(this.#site).get(id), own(entriesOf(this.#site), id)];
    if (!node) return entry?.isSeen && this.#keep(id, {});
    const planned = entry ? forDevice(entry.settings, entry.address, node) : {};
    const zone = 'zone' in planned ? (planned.zone as string | null) : zoneOf(node);
    const layers = layersOf(this.#site, node.profile.description.model ?? entry?.model, zone ?? undefined);
    const wanted = combine([...layers.map(({ settings }) => fitting(settings, node)), planned]);
    const isFirst = entry !== undefined && !entry.isSeen;
    const ownSettings = combine([planned]);
    const unmet: [string, Value][] = [];
    for (const [name, value] of Object.entries(wanted)) {
      const isPlanned = Object.hasOwn(ownSettings, name);
      if (!isFirst && !isPlanned && chosenIn(node, name) !== undefined) continue;
      const failure = this.setters.setStored(requestFor(node, name, value));
      if (failure && isPlanned) unmet.push([name, own(planned, name) ?? value]);
    }
    if (entry) this.#keep(id, Object.fromEntries(unmet));
  }

  checklist(): Checklist {
    const site = this.#site;
    const isUnassigned = (node: Node) =>
      !node.profile.assignment &&
      chosenIn(node, 'name') === undefined &&
      zoneOf(node) === undefined &&
      site.where('rule', 'needs', `node/${node.id}`).length === 0;
    const unmet = Object.entries(entriesOf(site)).flatMap(([id, { settings }]) => {
      const node = nodesOf(site).get(id);
      if (!node) return [];
      return Object.keys(settings).flatMap((property) => {
        const value = combine([...sharedWith(site, node), settings])[property] ?? null;
        const checked = this.setters.check(requestFor(node, property, value));
        const lacks = `It has no setting "${property}".`;
        return 'code' in checked
          ? { node: id, property, reason: propertyOf(node, property) ? checked.reason : lacks }
          : [];
      });
    });
    const unassigned = [...nodesOf(site).values()].filter(isUnassigned).map(({ id }) => id);
    return { planned: plannedNodesOf(site), unassigned, unmet };
  }

  #follow(change: Change): void {
    const { type, thing } = change;
    if (type === 'state' && thing.kind === 'gateway' && change.property === 'planned') {
      // A setting may wait for another node, as a remote's binding does for its lamp.
      for (const id of Object.keys(entriesOf(this.#site))) if (nodesOf(this.#site).has(id)) this.#soon(id);
    }
    if (thing.kind !== 'node') return;
    if (type === 'info' || type === 'removed' || (type === 'state' && change.property === 'zone')) this.#soon(thing.id);
    if (type === 'result' && change.result.by !== BY.name && /^(confirmed|queued)$/.test(change.result.status))
      queueMicrotask(() => this.#overrule(thing.id, change.result.property));
  }

  /** Each setting is checked against what the last has made, which cannot be seen until the owner's turn has ended. */
  #soon(id: string): void {
    if (this.#due.size === 0) {
      queueMicrotask(() => {
        for (const each of this.#due) {
          this.applyPlanned(each);
          this.#due.delete(each);
        }
      });
    }
    this.#due.add(id);
  }

  /** What someone has set since is not undone by a setting that still waits. */
  #overrule(id: string, property: string): void {
    const entry = own(entriesOf(this.#site), id);
    if (!entry?.isSeen) return;
    const name = isThreshold(property) ? 'limits' : property;
    this.#keep(id, Object.fromEntries(Object.entries(entry.settings).filter(([each]) => each !== name)));
  }

  #keep(id: string, settings: Settings): void {
    const entry: PlannedEntry | null = Object.keys(settings).length > 0 ? { settings, isSeen: true } : null;
    if (same(entry, own(entriesOf(this.#site), id) ?? null)) return;
    this.owner.submit<PlanInput>(this.#site.gateway, { type: 'plan', planned: { [id]: entry } }, { type: 'gateway' });
  }
}

// What a site file changes of nodes: those that are there, those that are planned, and all of a model or a zone.
import { bareAddress } from '../../schemas/ieee-address.js';
import { LIMITS } from '../../schemas/limits.js';
import { isObject, own, type Property, type Value } from '../../schemas/properties.js';
import type { Settings } from '../../schemas/site.js';
import { ID_PATTERN } from '../../schemas/topics.js';
import type { MakeInput } from '../core/change.js';
import { same } from '../core/draft.js';
import { entriesOf, modelsOf, type PlanInput, type PlannedEntry, plannedAs } from '../core/gateway/planned.js';
import { isThreshold, limitsOf } from '../core/node/alarms/limits.js';
import { knownQuantity } from '../core/node/declare.js';
import { type Node, nodesOf } from '../core/node/state.js';
import { newNode } from '../core/node/step.js';
import { type Site, zoneOf } from '../core/thing.js';
import type { Zone, ZoneInput } from '../core/zone/state.js';
import { type Changes, notSettingOf } from './changes.js';
import { type Entry, pathTo } from './entries.js';
import { combine, fitting, forDevice, layersOf, sharedWith } from './settings.js';

const isEmpty = (table: object) => Object.keys(table).length === 0;

/** Stores the settings for all nodes of each model and zone. */
export function planShared(changes: Changes, entries: readonly Entry[], prune: boolean): void {
  const { site, dryRun } = changes;
  function wanted(kind: string, present: ReadonlyMap<string, Settings | undefined>): [string, Settings | null][] {
    const all = new Map<string, Settings>(prune ? [...present.keys()].map((id) => [id, {}]) : []);
    for (const entry of entries.filter((each) => each.kind === kind)) {
      const { name, zone, ...settings } = entry.settings;
      for (const [label, value] of Object.entries({ name, zone }))
        if (value !== undefined) changes.complain(pathTo(entry, label), `${label} is for each node to have by itself.`);
      all.set(entry.id, overlay(prune ? {} : present.get(entry.id), judge(changes, { ...entry, settings }, '')));
    }
    return [...all].flatMap(([id, each]) =>
      same(each, present.get(id) ?? {}) ? [] : [[id, isEmpty(each) ? null : each]],
    );
  }
  const models = wanted('model', new Map(Object.entries(modelsOf(site))));
  if (models.length > 0) dryRun.submit<PlanInput>(site.gateway, { type: 'plan', models: Object.fromEntries(models) });
  const zones = [...site.all('zone').values()] as Zone[];
  for (const [id, eachNode] of wanted('each_node', new Map(zones.map(({ id, profile }) => [id, profile.eachNode]))))
    dryRun.submit<ZoneInput>({ kind: 'zone', id }, { type: 'share', eachNode: eachNode ?? undefined });
}

/** Stores the settings of the nodes that have not been seen. */
export function planUnseen(changes: Changes, entries: readonly Entry[], prune: boolean): void {
  const { site, dryRun } = changes;
  const present = entriesOf(site);
  const wanted = new Map<string, PlannedEntry | null>(prune ? Object.keys(present).map((id) => [id, null]) : []);
  const addresses = new Map<string, string>();
  for (const entry of entries.filter(({ kind }) => kind === 'node')) {
    const { id, model, address } = entry;
    if (nodesOf(site).has(id)) wanted.delete(id);
    if (nodesOf(site).has(id)) continue;
    const other = address && addresses.get(bareAddress(address));
    if (other) changes.complain([...entry.path, 'address'], `The node "${other}" has this address too.`);
    if (address) addresses.set(bareAddress(address), id);
    const before = prune ? undefined : own(present, id);
    const settings = overlay(before?.settings, judge(changes, entry, id));
    wanted.set(id, { ...before, ...(model && { model }), ...(address && { address }), settings });
  }
  const changed = [...wanted].filter(([id, entry]) => !same(entry, own(present, id)));
  if (changed.length === 0) return;
  dryRun.submit<PlanInput>(site.gateway, { type: 'plan', planned: Object.fromEntries(changed) });
  if (Object.keys(entriesOf(site)).length > LIMITS.plannedNodes)
    changes.complain(['nodes'], `Up to ${LIMITS.plannedNodes} nodes may be planned at once.`);
}

/** `limits` is set whole, so it also takes the place of earlier thresholds. */
function overlay(before: Settings = {}, settings: Settings): Settings {
  const kept = Object.entries(before).filter(([name]) => !('limits' in settings && isThreshold(name)));
  return { ...Object.fromEntries(kept), ...settings };
}

/** Checks settings on a blank node, and gives them as their setters read them. A device's own are checked when it comes. */
function judge(changes: Changes, entry: Entry, id: string): Settings {
  const blank = blankNode(id, entry.settings);
  const site = withNode(changes.site, blank);
  const judged = new Map<string, Value>();
  function check(property: string, value: Value) {
    const setting = { thing: blank, property, value, path: pathTo(entry, property) };
    const unknown = notSettingOf(blank, property);
    const hint =
      unknown?.code === 'unknown_property' ? ' A setting that only some devices have goes under "device".' : '';
    const checked = unknown ?? changes.dryRun.check(changes.requestFor(setting, blank), site);
    if (!('code' in checked)) return checked;
    // What it names may be there by the time that the node is.
    if (checked.code === 'unknown_node') return { value };
    return void changes.refuse(setting, { ...checked, reason: checked.reason + hint });
  }
  for (const [name, value] of Object.entries(entry.settings)) {
    if (entry.ofDevice.includes(name) && !ID_PATTERN.test(name))
      changes.complain(pathTo(entry, name), `No device has a setting "${name}".`);
    // Null takes away a limit that the node would have from its model or zone, and no setter knows of that.
    const isLimits = name === 'limits' && isObject(value);
    const checked = entry.ofDevice.includes(name)
      ? { value }
      : check(name, isLimits ? (combine([{ limits: value }]).limits as Value) : value);
    if (!checked) continue;
    judged.set(name, isLimits ? { ...value, ...(checked.value as Settings) } : checked.value);
    const zone = { kind: 'zone', id: String(checked.value) };
    if (name === 'zone' && checked.value !== null && !changes.site.get(zone))
      changes.dryRun.submit<MakeInput>(zone, { type: 'make', name: 'label' in checked ? checked.label : undefined });
  }
  const settings = Object.fromEntries(judged);
  const layers = layersOf(changes.site, entry.model, (settings.zone ?? undefined) as string | undefined);
  const { limits } = combine([...layers.map((layer) => fitting(layer.settings, blank)), settings]);
  if (limits !== undefined) check('limits', limits);
  return settings;
}

/** A node with nothing but the readings and the input that its settings name. */
function blankNode(id: string, { limits, trigger }: Settings): Node {
  const readings = Object.keys(isObject(limits) ? limits : {}).filter(
    (name) => ID_PATTERN.test(name) && !knownQuantity(name),
  );
  const properties: [string, Property][] = readings.map((name) => [name, { type: 'number' }]);
  if (typeof trigger === 'string') properties.push([trigger.replace(/^!/, ''), { type: 'boolean' }]);
  const node = newNode(id, { family: '', source: '', address: id });
  return { ...node, profile: { ...node.profile, properties: Object.fromEntries(properties) } };
}

function withNode(site: Site, node: Node): Site {
  return {
    gateway: site.gateway,
    kinds: site.kinds,
    get: (ref) => (ref.kind === 'node' && ref.id === node.id ? node : site.get(ref)),
    all: (kind) => site.all(kind),
    where: (kind, index, key) => site.where(kind, index, key),
    cached: (...query) => site.cached(...query),
  };
}

/** Sets the nodes that are there, each from its own entry and from those of its model and its zones. */
export function planSeen(changes: Changes, entries: readonly Entry[], prune: boolean): void {
  const { site } = changes;
  const byPath = new Map(entries.map((entry) => [JSON.stringify(entry.path), entry]));
  const entryAt = (path: readonly string[]) => byPath.get(JSON.stringify(path));
  const waiting = new Map<string, PlannedEntry | null>();

  for (const id of [...nodesOf(site).keys()]) {
    const entry = entryAt(['nodes', id]);
    const { zone, ...settings } = entry?.settings ?? {};
    const thing = { kind: 'node', id };
    if (zone !== undefined || prune)
      changes.want({ thing, property: 'zone', value: zone ?? null, path: ['nodes', id, 'zone'] });
    const node = site.get(thing) as Node;
    // Only what this file says counts. What an earlier one said of a model does not undo a change made since.
    const shared = layersOf(site, node.profile.description.model, zoneOf(node)).flatMap(
      ({ path, settings: stored }) => {
        const source = entryAt(path);
        const said = Object.entries(fitting(stored, node)).filter(
          ([name]) => source && Object.hasOwn(source.settings, name),
        );
        return source ? { ...source, settings: Object.fromEntries(said) } : [];
      },
    );
    const sources = entry ? [...shared, { ...entry, settings: forDevice(settings, entry.address, node) }] : shared;
    const usual = combine(sharedWith(site, node));
    const base = prune ? {} : 'limits' in settings ? usual.limits : (limitsOf(node) as Value);
    const wanted = combine(
      sources.map((source) => source.settings),
      base,
    );

    const waited = own(entriesOf(site), id)?.settings ?? {};
    const waits = new Map(prune ? [] : Object.entries(waited).filter(([name]) => !Object.hasOwn(wanted, name)));
    for (const [property, value] of Object.entries(wanted)) {
      const says = (name: string) => name === property || (property === 'limits' && isThreshold(name));
      const source = sources.findLast((each) => Object.keys(each.settings).some(says)) as Entry;
      const key = Object.hasOwn(source.settings, property)
        ? property
        : (Object.keys(source.settings).find(says) as string);
      const setting = { thing, property, value, path: pathTo(source, key), pins: Object.hasOwn(usual, property) };
      const failure = changes.attempt(setting);
      if (!failure) continue;
      const written = own(source.settings, property) ?? value;
      const isAwaited = failure.code === 'unknown_node' && namesPlanned(site, value);
      if (isAwaited || (Object.hasOwn(waited, property) && same(waited[property], written)))
        waits.set(property, written);
      else changes.want(setting);
    }
    if (prune) changes.reset(node, ['zone', ...Object.keys({ ...settings, ...wanted })], ['nodes', id]);
    const left = Object.fromEntries(waits);
    if (!same(left, waited)) waiting.set(id, isEmpty(left) ? null : { settings: left, isSeen: true });
  }
  if (waiting.size > 0)
    changes.dryRun.submit<PlanInput>(site.gateway, { type: 'plan', planned: Object.fromEntries(waiting) });
}

function namesPlanned(site: Site, value: Value | undefined): boolean {
  if (typeof value === 'string') return plannedAs(site, value) !== undefined;
  return typeof value === 'object' && Object.values(value ?? {}).some((each) => namesPlanned(site, each));
}

// A thing's settings as a site file sees them: what someone has chosen, and what a node has from its model and zones.

import { parseDuration } from '../../schemas/amounts.js';
import { bareAddress } from '../../schemas/ieee-address.js';
import { KINDS } from '../../schemas/kinds.js';
import { HAZARDS, isObject, NODE_PROPERTIES, own, type Property, type Value } from '../../schemas/properties.js';
import { isSetting, type Settings } from '../../schemas/site.js';
import { holdsSecret } from '../core/configured.js';
import { modelsOf } from '../core/gateway/planned.js';
import { hasList, LISTS, wantedIn } from '../core/group/members.js';
import { isThreshold, withThreshold } from '../core/node/alarms/limits.js';
import { knownQuantity } from '../core/node/declare.js';
import { isNode } from '../core/node/state.js';
import { checkValue } from '../core/set-value.js';
import { propertyOf, type Site, type Thing, valueIn } from '../core/thing.js';
import { zonesOutward } from '../core/zone/nesting.js';
import type { Zone } from '../core/zone/state.js';

/** Only a device has secrets among its settings, such as a lock's code. A label or a rule is shown to every viewer. */
export const isSecret = (name: string, value: Value) =>
  name !== 'mappings' &&
  !Object.values(KINDS).some(({ properties }) => Object.hasOwn(properties, name)) &&
  holdsSecret(name, value);

/** A calibration belongs to one piece of hardware, and not to the place that it serves. */
export const isCalibration = (name: string) => /_(offset|calibration)$/.test(name);

/** Leaves out the calibrations that were made for another device. */
export function forDevice(settings: Settings, address: string | undefined, { profile }: Thing): Settings {
  if (address === undefined || bareAddress(address) === bareAddress(profile.device?.address ?? '')) return settings;
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !isCalibration(name)));
}

/** Gives undefined while a setting follows its default. A device's setting is what it is being sent, or else what it has. */
export function chosenIn(thing: Thing, name: string): Value | undefined {
  if (!isNode(thing) || !own(thing.profile.properties, name)?.device) {
    const held = own(thing.profile.settings, name);
    return held?.chosen && held.value;
  }
  // A device's groups and bindings were made by someone, if only with a remote or another gateway.
  if (hasList(thing, name) && wantedIn(thing, name).length > 0) return wantedIn(thing, name);
  if (!thing.profile.sentSettings?.includes(name)) return undefined;
  const command = thing.live.commands.find(({ property }) => property === name);
  return command ? command.value : valueIn(thing, name);
}

/** Gives undefined where the default depends on the device or the machine. */
export function defaultIn(thing: Thing, name: string): Value | undefined {
  const property = propertyOf(thing, name);
  if (name === 'name' && !thing.profile.device) return thing.id;
  if (property?.default !== undefined || property?.device) return property.default;
  return own(thing.profile.properties, name)?.nullable ? null : undefined;
}

/** The settings that someone has chosen. The thresholds are left out, since `limits` holds them. */
export function choicesOf(thing: Thing): Settings {
  const ofDevice = isNode(thing) ? [...(thing.profile.sentSettings ?? []), ...LISTS] : [];
  const names = [...Object.keys(thing.profile.settings), ...ofDevice];
  const entries = names.flatMap((name) => {
    const [property, value] = [propertyOf(thing, name), chosenIn(thing, name)];
    const isRepeat = isThreshold(name) && !thing.profile.properties.limits;
    return property && isSetting(name, property) && value !== undefined && !isRepeat && !isSecret(name, value)
      ? [[name, value]]
      : [];
  });
  return Object.fromEntries(entries);
}

/** Settings, and the keys that lead to them in a site file. */
export interface Layer {
  readonly path: readonly string[];
  readonly settings: Settings;
}

/** What a node has from its model, and from its zones from the outermost in. A later layer wins. */
export function layersOf(site: Site, model: string | undefined, zone: string | undefined): Layer[] {
  const layers = zonesOutward(site, zone).map((id) => ({
    path: ['zones', id, 'each_node'],
    settings: (site.all('zone').get(id) as Zone | undefined)?.profile.eachNode,
  }));
  if (model !== undefined) layers.push({ path: ['models', model], settings: own(modelsOf(site), model) });
  return layers.reverse().filter((layer): layer is Layer & typeof layer => layer.settings !== undefined);
}

/** Leaves out of shared settings those that a node has no use for, such as another model's `sensitivity`. */
export function fitting(settings: Settings, node: Thing): Settings {
  const kept = Object.fromEntries(Object.entries(settings).filter(([name]) => propertyOf(node, name)));
  if (!isObject(kept.limits)) return kept;
  const mayHave = (name: string) => own(node.profile.properties, name) || knownQuantity(name) || HAZARDS.includes(name);
  return { ...kept, limits: Object.fromEntries(Object.entries(kept.limits).filter(([name]) => mayHave(name))) };
}

/**
 * Lays settings over one another. Limits add up by reading, on top of `present`, and null takes one away. A threshold
 * becomes its part of `limits`, so that no setting is set twice.
 */
export function combine(layers: readonly Settings[], present: Value = {}): Settings {
  const all = new Map<string, Value>();
  const limits = () => (isObject(all.get('limits')) ? all.get('limits') : present) as Settings;
  for (const layer of layers) {
    const entries = Object.entries(layer);
    for (const [name, value] of entries.filter(([each]) => !isThreshold(each))) {
      if (name !== 'limits' || !isObject(value ?? {})) all.set(name, value);
      else all.set(name, value === null ? {} : withoutNulls({ ...limits(), ...(value as Settings) }));
    }
    for (const [name, value] of entries) {
      if (!isThreshold(name)) continue;
      const checked = checkValue(name, NODE_PROPERTIES[name], value);
      // A wrong threshold stays as it is, for its setter to refuse.
      if ('code' in checked) all.set(name, value);
      else all.set('limits', withThreshold(limits() as never, name, checked.value) as Value);
    }
  }
  return Object.fromEntries(all);
}

const withoutNulls = (table: Settings) => Object.fromEntries(Object.entries(table).filter(([, each]) => each !== null));

export function sharedWith(site: Site, node: Thing, model = node.profile.description?.model): Settings[] {
  const zone = valueIn(node, 'zone') as string | null;
  return layersOf(site, model, zone ?? undefined).map(({ settings }) => fitting(settings, node));
}

const YES_OR_NO = { yes: true, no: false, y: true, n: false };

/** Reads a value as people write it: `2m` for seconds, `yes` for true, and `101` for text. */
export function asWritten(property: Property | undefined, value: Value): Value {
  if (!property || typeof value === 'object') return value;
  if (property.type === 'text' || property.type === 'choice') return String(value);
  if (typeof value !== 'string') return value;
  if (property.type === 'boolean') return own(YES_OR_NO, value.toLowerCase()) ?? value;
  const span = property.unit === 's' ? parseDuration(value) : undefined;
  return span === undefined ? value : span / 1000;
}

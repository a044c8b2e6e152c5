// One ESPHome component, as its Home Assistant discovery describes it.
import { own, type Property, QUANTITIES } from '../../schemas/properties.js';
import type { Description } from '../../schemas/report.js';
import { toPropertyName } from '../../schemas/topics.js';
import { convert } from '../../schemas/units.js';
import { splitSuffix } from '../lights.js';
import { objectOf, parseLoose } from '../text/loose-json.js';
import { Config, type Key } from './config.js';
import { MAIN_PROPERTY, type Parts, partsOf } from './controls.js';

/** An entity is stored in this form, so its field names must not change. */
export interface Entity {
  /** The node's name. */
  readonly node: string;
  readonly component: string;
  readonly object: string;
  /** The account that announced the entity. Once there is a node, the node's account counts instead. */
  readonly account: string;
  /** The property that it reports. The core numbers a well-known quantity if the node has several. */
  readonly property: string;
  readonly unit?: string;
  /** ON means false, as an open door's ON does for `contact`. */
  readonly inverted?: boolean;
  /** The state topic. Absent for the `status` platform, whose state is the node's availability. */
  readonly state?: string;
  readonly command?: string;
  /** The properties of a light, cover, lock or thermostat. */
  readonly parts?: Parts;
  /** A thermostat whose node had no temperature sensor, so that what it measures is `temperature`. */
  readonly hasOnlyThermometer?: boolean;
  readonly on?: string;
  readonly off?: string;
  readonly availability?: { readonly topic: string; readonly online: string; readonly offline: string };
  readonly description?: Description;
}

const COMPONENTS = 'sensor|binary_sensor|switch|event|light|cover|lock|climate';
/** The prefix is `homeassistant` unless it has been changed. */
export const CONFIG_TOPIC = new RegExp(String.raw`^(?:[^/]+/)+?(${COMPONENTS})/([\w-]{1,64})/([\w-]{1,128})/config$`);
export const STATE_TOPIC = new RegExp(
  String.raw`^(?:.*/)?([\w-]{1,64})/(${COMPONENTS})/([\w-]{1,128})/(state|command)$`,
);

/** Every topic that an entity reports its state on. */
export const stateTopicsOf = ({ state, parts = {} }: Entity) =>
  [state, ...Object.values(parts).map((part) => part.state)].filter((topic) => topic !== undefined);

/** The second light's `brightness` is `brightness_2`, as its `on` is `on_2`. */
export function nameOfPart({ property, hasOnlyThermometer }: Entity, part: string): string {
  return part === 'local_temperature' && hasOnlyThermometer ? 'temperature' : part + splitSuffix(property)[1];
}

type Identity = Pick<Entity, 'node' | 'component' | 'object' | 'account'>;

/** Gives undefined for discovery from another program, and a reason for ESPHome's if it is broken. */
export function parseEntity(identity: Identity, raw: string): Entity | string | undefined {
  const { value, isWhole } = parseLoose(raw);
  const config = new Config(objectOf(value));
  const about = new Config(objectOf(config.get('dev')));
  const [field, device] = [(key: Key) => config.text(key), (key: Key) => about.text(key)];
  const state = field('stat_t');
  // Since 2024.8 the version no longer says "esphome", and is followed by the time of the build.
  const isEsphome =
    /esphome|^20\d\d\.\d+\.\d+\S* \(/i.test(device('sw') ?? '') ||
    field('uniq_id')?.startsWith(`ESP${identity.component}`) ||
    STATE_TOPIC.exec(state ?? '')?.[1] === identity.node;
  if (!isEsphome || config.get('val_tpl') !== undefined) return undefined;
  const parts = partsOf(identity.component, config);
  if (!(state || parts?.system_mode) || !isWhole)
    return "ESPHome's discovery must be a whole JSON object with a state topic.";

  const [topic, life] = [field('avty_t'), Number(field('exp_aft'))];
  return {
    ...identity,
    ...meaningOf(identity, field('dev_cla'), field('unit_of_meas'), field('ent_cat')),
    // The `status` platform's state is the node's availability.
    state: state === topic ? undefined : state,
    command: identity.component === 'switch' ? field('cmd_t') : undefined,
    parts,
    on: field('pl_on'),
    off: field('pl_off'),
    availability: topic
      ? { topic, online: field('pl_avail') ?? 'online', offline: field('pl_not_avail') ?? 'offline' }
      : undefined,
    description: {
      name: device('name'),
      vendor: device('mf'),
      model: device('mdl'),
      firmware: device('sw'),
      expectedInterval: life >= 1 && life < 2 ** 32 ? life : undefined,
    },
  };
}

const BINARY_CLASSES = {
  motion: 'motion',
  occupancy: 'motion',
  presence: 'motion',
  door: 'contact',
  window: 'contact',
  opening: 'contact',
  garage_door: 'contact',
  tamper: 'tamper',
  battery: 'battery_low',
  moisture: 'water_leak',
  smoke: 'smoke',
  gas: 'gas',
  carbon_monoxide: 'carbon_monoxide',
};

type Meaning = Pick<Entity, 'property' | 'unit' | 'inverted'>;

/** Names the property after the device class, or after the entity if its class is not a well-known one. */
export function meaningOf({ component, object }: Identity, kind?: string, unit?: string, category?: string): Meaning {
  const name = toPropertyName(object);
  const looksKnown = own<Property>(QUANTITIES, name.replace(/_\d+$/, '')) !== undefined || /^on(_\d+)?$/.test(name);
  // A sensor called `action` sends presses, which a switch or a binary sensor of that name does not.
  const isTaken = looksKnown || (name === 'action' && component !== 'sensor');
  const ownName = isTaken ? `${name}_${toPropertyName(unit?.match(/\w/) ? unit : (kind ?? component))}` : name;
  const main = component === 'event' ? 'action' : own(MAIN_PROPERTY, component);
  if (main) return { property: main };
  // A switch that restarts the node or sets an option is not its relay.
  if (component === 'switch') return { property: category ? ownName : 'on' };
  if (component === 'binary_sensor') {
    const property = own(BINARY_CLASSES, kind ?? (name === 'motion' ? name : ''));
    return { property: property ?? ownName, inverted: property === 'contact' };
  }
  if (kind === 'signal_strength' && unit === 'dBm') return { property: 'rssi', unit };
  const wanted = kind?.replace('atmospheric_', '') ?? (/^°[CF]$/.test(unit ?? '') ? 'temperature' : name);
  const property = wanted === 'battery' && /^m?V$/.test(unit ?? '') ? 'voltage' : wanted;
  const known = own<Property>(QUANTITIES, property);
  // The chip's own heat must not pass for the room's.
  const isInternal = property === 'temperature' && category === 'diagnostic';
  const fits = known?.unit && !isInternal && (!unit || convert(0, unit, known.unit) !== undefined);
  return { property: fits ? property : ownName, unit };
}

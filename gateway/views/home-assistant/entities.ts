// From a thing's `info` to Home Assistant's entities. All but lights read and set the thing's own mesh/ topics.
import type { Info } from '../../../schemas/payloads.js';
import { LINK, own, type Property } from '../../../schemas/properties.js';
import { isGateway } from '../../../schemas/topics.js';
import { binaryClass, quantityOf, sensorClass, stateClass } from './classes.js';
import { thermostats } from './climate.js';
import { covers } from './cover.js';
import { type Entity, label, VALUE } from './entity.js';
import { lights } from './light.js';
import { locks } from './lock.js';

/** A template spells booleans as Python does, and the setters take that spelling too. */
const BOOLEAN = { payload_on: 'True', payload_off: 'False' };
/** A number entity must have a range, and would otherwise get 0 to 100. */
const UNBOUNDED = 1e9;
const SMALLEST_STEP = 0.001;

/** What tells of a node's trouble stays available while the node is not. */
export const ABOUT_HEALTH: ReadonlySet<string> = new Set(['status', 'last_seen', 'alarms', 'alarm', 'mute']);
const DIAGNOSTIC: ReadonlySet<string> = new Set([...ABOUT_HEALTH, ...Object.keys(LINK), 'battery', 'voltage']);
const USUAL_PRESSES = ['single', 'double', 'hold', 'release'];

export const compositesOf = (info: Info, root: string, ownRoot: string) => [
  ...lights(info, ownRoot),
  ...[covers, locks, thermostats].flatMap((find) => find(info.properties, root)),
];

/** Each entity with the property or event that it stands for. `root` is the thing's mesh/ topic, and `ownRoot` the view's. */
export function entitiesOf(info: Info, root: string, ownRoot: string): [name: string, entity: Entity][] {
  const { properties } = info;
  const composites = compositesOf(info, root, ownRoot);
  const entities = composites.map(({ property, suffix, entity }): [string, Entity] => [
    property,
    { name: suffix ? label(suffix.slice(1)) : null, ...entity },
  ]);
  // A part keeps an entity of its own, disabled at first, since automations may use it. Those of a single light have none.
  const parts = new Set(['action', ...composites.flatMap((each) => each.parts)]);
  const omitted = composites.find(({ property }) => property === 'on')?.parts ?? [];

  for (const [name, property] of Object.entries(properties)) {
    // Home Assistant toggles a switch or a light by itself.
    if (omitted.includes(name) || (property.type === 'action' && /^toggle(_|$)/.test(name))) continue;
    if (property.role === 'admin' || property.option || (property.about && !own(properties, property.about))) continue;
    // A node's `walk_test` has no state until an installer begins one.
    if (info.kind === 'node' && name === 'walk_test') continue;
    // A sensor's state holds 255 characters, and a rule's fault may be longer.
    const fault = info.kind === 'rule' && name === 'fault' ? problem(name, `${root}/state/${name}`) : undefined;
    const entity = fault ?? (property.role ? control(name, property, root) : reading(name, property, root));
    if (!entity) continue;
    // Home Assistant is meant to log in as an automation, which may not use an installer's setters.
    const isOff = (property.role ?? 'automation') !== 'automation' || name === 'last_seen' || own(LINK, name);
    entities.push([
      name,
      {
        // Without a name of its own, a plug's or a rule's switch is called what that is.
        name: name === 'on' || isRuleSwitch(info, name) ? null : label(name),
        ...entity,
        entity_category: categoryOf(info, name, property),
        enabled_by_default: isOff || parts.has(name) ? false : undefined,
      },
    ]);
  }

  if (properties.motion) {
    entities.push(['motion', { ...event('motion', root), name: 'Detection', device_class: 'motion' }]);
    entities.push(['motion', trigger('motion', root)], ['clear', trigger('clear', root)]);
  }
  if (properties.action && !properties.action.role) {
    entities.push(['press', pressEntity(properties.action, root)], ['press', trigger('press', root, 'button')]);
  }
  if (properties.alarms) entities.push(['alarm', { ...event('alarm', root), entity_category: 'diagnostic' }]);
  return entities;
}

const isRuleSwitch = ({ kind }: Pick<Info, 'kind'>, name: string) => kind === 'rule' && name === 'enabled';

/** What has no category goes on Home Assistant's own dashboards. */
export function categoryOf(
  { kind, family }: Info,
  name: string,
  { role, volatile, type }: Property,
): string | undefined {
  if (!role) return isGateway({ kind }) || DIAGNOSTIC.has(name) ? 'diagnostic' : undefined;
  if (isRuleSwitch({ kind }, name)) return undefined;
  return family && volatile && type !== 'action' ? undefined : 'config';
}

export function reading(name: string, property: Property, root: string): Entity | undefined {
  const source = { state_topic: `${root}/state/${name}`, value_template: VALUE };
  const sensor = { platform: 'sensor', ...source };
  switch (property.type) {
    case 'number': {
      const classes = { device_class: sensorClass(name, property), state_class: stateClass(name, property) };
      return { ...sensor, ...classes, unit_of_measurement: property.unit };
    }
    case 'boolean': {
      // `contact` is true when closed, and an opening is on when open.
      const words = quantityOf(name, property) === 'contact' ? { payload_on: 'False', payload_off: 'True' } : BOOLEAN;
      return { platform: 'binary_sensor', ...source, ...words, device_class: binaryClass(name, property) };
    }
    case 'choice':
      // A button may send a word that is not among its choices, which an enum sensor would refuse.
      return property.choices?.length && name !== 'action'
        ? { ...sensor, device_class: 'enum', options: property.choices }
        : sensor;
    case 'text':
      return ['last_seen', 'off_at', 'scanned_at'].includes(name) ? { ...sensor, device_class: 'timestamp' } : sensor;
    default:
      if (name === 'alarms') return { ...problem(name, source.state_topic), ...alarmDetails(root) };
      return name === 'problems' ? problem(name, source.state_topic) : undefined;
  }
}

function alarmDetails(root: string) {
  return {
    json_attributes_topic: `${root}/state/alarm_details`,
    json_attributes_template:
      "{% set all = value_json.value if value else [] %}{{ dict(alarms=all | map(attribute='alarm') | list, details=all) | tojson }}",
  };
}

function problem(name: string, topic: string): Entity {
  return {
    platform: 'binary_sensor',
    device_class: 'problem',
    state_topic: topic,
    value_template: "{{ 'ON' if value and value_json.value else 'OFF' }}",
    json_attributes_topic: topic,
    json_attributes_template: `{{ dict(${name}=value_json.value if value else []) | tojson }}`,
  };
}

/** Text and JSON settings, and an installer's actions such as `remove`, are left to the console. */
export function control(name: string, property: Property, root: string): Entity | undefined {
  const command = { command_topic: `${root}/set/${name}` };
  const both = { ...command, state_topic: `${root}/state/${name}`, value_template: VALUE };
  switch (property.type) {
    case 'number': {
      const { min = -UNBOUNDED, max = UNBOUNDED, unit, step = unit === 's' ? 1 : 0.1 } = property;
      if (min >= max) return undefined;
      const range = { min, max, step: Math.max(step, SMALLEST_STEP), mode: 'box' };
      // A preset may lie outside the range, where Home Assistant would log an error and keep the old value.
      const inRange = `{{ value_json.value if value and ${min} <= value_json.value <= ${max} else None }}`;
      const value_template = 'presets' in property ? inRange : VALUE;
      return { platform: 'number', ...both, value_template, ...range, unit_of_measurement: unit };
    }
    case 'boolean':
      return { platform: 'switch', ...both, ...BOOLEAN };
    case 'choice':
      return { platform: 'select', ...both, ...optionsOf(property.choices ?? []) };
    case 'action': {
      const button = { platform: 'button', ...command, payload_press: 'true' };
      if (property.role !== 'automation') return undefined;
      return name === 'identify' ? { ...button, device_class: 'identify' } : button;
    }
    default:
      return undefined;
  }
}

/** A select takes `none`, in any case, for unknown. So a choice of that name is shown in brackets. */
function optionsOf(choices: readonly string[]) {
  const isNone = (choice: string) => choice.toLowerCase() === 'none';
  if (!choices.some(isNone)) return { options: choices };
  return {
    options: choices.map((choice) => (isNone(choice) ? `(${choice})` : choice)),
    value_template:
      "{% set choice = value_json.value if value else None %}{{ '(' ~ choice ~ ')' if choice and choice | lower == 'none' else choice }}",
    command_template: "{{ value[1:-1] if value | lower == '(none)' else value }}",
  };
}

function event(name: string, root: string): Entity {
  return {
    platform: 'event',
    name: label(name),
    state_topic: `${root}/event/${name}`,
    event_types: [name],
    value_template: `{{ dict(value_json, event_type='${name}') | tojson }}`,
  };
}

/** Home Assistant drops an event whose type is not listed, so a word that `info` lacks arrives as `other`. */
export function pressEntity({ choices = [] }: Property, root: string): Entity {
  const words = [...new Set([...USUAL_PRESSES, ...choices.filter((word) => !word.includes('*')), 'other'])];
  const type = `value_json.action if value_json.action in ${JSON.stringify(words)} else 'other'`;
  const value_template = `{{ dict(value_json, event_type=${type}) | tojson }}`;
  return { ...event('press', root), device_class: 'button', event_types: words, value_template };
}

/** A device trigger has no state to restore, so no restart of either side can fire it. */
function trigger(name: string, root: string, subtype = 'sensor'): Entity {
  const topic = `${root}/event/${name}`;
  return { platform: 'device_automation', automation_type: 'trigger', topic, type: name, subtype };
}

// From a thing's `info` to Home Assistant's entities. They read and set the thing's own mesh/ topics.
import type { Info } from '../../../schemas/payloads.js';
import { CONTROLS, LINK, own, type Property } from '../../../schemas/properties.js';
import { isGateway } from '../../../schemas/topics.js';
import { binaryClass, quantityOf, sensorClass } from './classes.js';

export interface Entity {
  readonly platform: string;
  readonly [option: string]: unknown;
}

/** `value` is the raw payload, which is empty when a state is withdrawn. `None` is Home Assistant's unknown. */
const VALUE = '{{ value_json.value if value else None }}';
const WHOLE_VALUE = "{{ value_json.value | int if value else '' }}";
/** A template spells booleans as Python does, and the setters take that spelling too. */
const BOOLEAN = { payload_on: 'True', payload_off: 'False' };
/** A number entity must have a range, and would otherwise get 0 to 100. */
const UNBOUNDED = 1e9;
const SMALLEST_STEP = 0.001;

/** What tells of a node's trouble stays available while the node is not. */
export const ABOUT_HEALTH: ReadonlySet<string> = new Set(['status', 'last_seen', 'alarms', 'alarm']);
const DIAGNOSTIC: ReadonlySet<string> = new Set([...ABOUT_HEALTH, ...Object.keys(LINK), 'battery', 'voltage']);
const PARTS_OF_A_LIGHT = ['brightness', 'color_temperature'];

export const label = (name: string) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** Each entity with the property or event that it stands for. `root` is the thing's topic. */
export function entitiesOf(info: Info, root: string): [name: string, entity: Entity][] {
  const { properties } = info;
  const isLight = properties.on?.role && PARTS_OF_A_LIGHT.some((part) => properties[part]?.role);
  const entities: [string, Entity][] = isLight ? [['on', light(info, root)]] : [];

  for (const [name, property] of Object.entries(properties)) {
    if (isLight && (name === 'on' || PARTS_OF_A_LIGHT.includes(name))) continue;
    if (property.role === 'admin' || (property.about && !own(properties, property.about))) continue;
    const entity = property.role ? control(name, property, root) : reading(name, property, root);
    if (!entity) continue;
    // Home Assistant is meant to log in as an automation, which may not use an installer's setters.
    const isOff = (property.role ?? 'automation') !== 'automation' || name === 'last_seen' || own(LINK, name);
    entities.push([
      name,
      {
        // Without a name of its own, a plug's switch is called what the plug is.
        name: name === 'on' ? null : label(name),
        ...entity,
        entity_category: categoryOf(info, name, property),
        enabled_by_default: isOff ? false : undefined,
      },
    ]);
  }

  if (properties.motion) {
    entities.push(['motion', { ...event('motion', root), name: 'Detection', device_class: 'motion' }]);
    entities.push(['motion', trigger('motion', root)], ['clear', trigger('clear', root)]);
  }
  if (properties.alarms) entities.push(['alarm', { ...event('alarm', root), entity_category: 'diagnostic' }]);
  return entities;
}

/** What has no category goes on Home Assistant's own dashboards. */
function categoryOf({ kind, family }: Info, name: string, { role, volatile, type }: Property): string | undefined {
  if (!role) return isGateway({ kind }) || DIAGNOSTIC.has(name) ? 'diagnostic' : undefined;
  return family && volatile && type !== 'action' ? undefined : 'config';
}

function reading(name: string, property: Property, root: string): Entity | undefined {
  const source = { state_topic: `${root}/state/${name}`, value_template: VALUE };
  const sensor = { platform: 'sensor', ...source };
  switch (property.type) {
    case 'number': {
      const deviceClass = sensorClass(name, property);
      const stateClass = deviceClass === 'energy' ? 'total_increasing' : 'measurement';
      return { ...sensor, device_class: deviceClass, unit_of_measurement: property.unit, state_class: stateClass };
    }
    case 'boolean': {
      // `contact` is true when closed, and an opening is on when open.
      const words = quantityOf(name, property) === 'contact' ? { payload_on: 'False', payload_off: 'True' } : BOOLEAN;
      return { platform: 'binary_sensor', ...source, ...words, device_class: binaryClass(name, property) };
    }
    case 'choice':
      return property.choices?.length ? { ...sensor, device_class: 'enum', options: property.choices } : sensor;
    case 'text':
      return name === 'last_seen' ? { ...sensor, device_class: 'timestamp' } : sensor;
    default:
      return name === 'alarms' || name === 'problems' ? problem(name, source.state_topic) : undefined;
  }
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
function control(name: string, property: Property, root: string): Entity | undefined {
  const command = { command_topic: `${root}/set/${name}` };
  const both = { ...command, state_topic: `${root}/state/${name}`, value_template: VALUE };
  switch (property.type) {
    case 'number': {
      const { min = -UNBOUNDED, max = UNBOUNDED, unit, step = unit === 's' ? 1 : 0.1 } = property;
      if (min >= max) return undefined;
      const range = { min, max, step: Math.max(step, SMALLEST_STEP), mode: 'box' };
      return { platform: 'number', ...both, ...range, unit_of_measurement: unit };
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

function light({ properties: { brightness, color_temperature: white } }: Info, root: string): Entity {
  const part = (option: string, name: string) => ({
    [`${option}_state_topic`]: `${root}/state/${name}`,
    [`${option}_command_topic`]: `${root}/set/${name}`,
    [`${option}_value_template`]: WHOLE_VALUE,
  });
  const { min, max } = { ...CONTROLS.color_temperature, ...white };
  const shades = { color_temp_kelvin: true, min_kelvin: Math.ceil(min), max_kelvin: Math.floor(max) };
  return {
    platform: 'light',
    name: null,
    state_topic: `${root}/state/on`,
    state_value_template: VALUE,
    command_topic: `${root}/set/on`,
    ...BOOLEAN,
    ...(brightness?.role && { ...part('brightness', 'brightness'), brightness_scale: 100 }),
    ...(white?.role && { ...part('color_temp', 'color_temperature'), ...shades }),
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

/** A device trigger has no state to restore, so no restart of either side can fire it. */
function trigger(name: string, root: string): Entity {
  const topic = `${root}/event/${name}`;
  return { platform: 'device_automation', automation_type: 'trigger', topic, type: name, subtype: 'sensor' };
}

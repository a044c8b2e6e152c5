// Entities that Zigbee2MQTT announced, made anew on the mesh/ topics. Each keeps what history and automations rely on:
// its platform, its unit, its class and its words.
import type { FormerEntity } from '../../../schemas/inheritance.js';
import { own, type Properties, type Property } from '../../../schemas/properties.js';
import { convert } from '../../../schemas/units.js';
import { sensorClass, stateClass } from './classes.js';
import { control, pressEntity, reading } from './entities.js';
import { type Entity, VALUE } from './entity.js';

const SENSOR_CLASSES: Readonly<Record<string, string>> = {
  mV: 'voltage',
  mA: 'current',
  kW: 'power',
  Hz: 'frequency',
  'temperature °C': 'temperature',
  'device_temperature °C': 'temperature',
  'dew_point °C': 'temperature',
  'pressure hPa': 'atmospheric_pressure',
  'pressure kPa': 'atmospheric_pressure',
  'soil_moisture %': 'moisture',
  'pm25 µg/m³': 'pm25',
  'pm10 µg/m³': 'pm10',
  'voc µg/m³': 'volatile_organic_compounds',
  'voc ppb': 'volatile_organic_compounds_parts',
  'gas m³': 'gas',
  'water_consumed m³': 'water',
};

const BINARY_CLASSES: Readonly<Record<string, string>> = {
  contact: 'door',
  garage_door_contact: 'garage_door',
  occupancy: 'occupancy',
  presence: 'occupancy',
  window: 'window',
  window_open: 'window',
  moving: 'moving',
  consumer_connected: 'plug',
  noise_detected: 'sound',
  valve_alarm: 'problem',
};

/** Home Assistant refuses a longer state. */
const AS_TEXT = '{{ (value_json.value | string)[:255] if value else None }}';
const TONES = ['burglar', 'fire', 'emergency', 'police_panic', 'fire_panic', 'emergency_panic'];
const LOUDNESS = "['low', 'medium', 'high', 'very_high'][[(volume_level | default(0.5) * 4 - 0.001) | int, 3] | min]";

/** Gives an entity that stands for one property. `root` is the thing's mesh/ topic. */
export function plainEntity(former: FormerEntity, properties: Properties, root: string): Entity | undefined {
  const { platform, property: name } = former;
  const property = own(properties, name);
  const [state_topic, command_topic] = [`${root}/state/${name}`, `${root}/set/${name}`];
  // A link's quality is declared only when the device is first heard.
  if (name === 'link_quality') return sensor(former, property ?? { type: 'number' }, state_topic);
  if (!property) return undefined;
  switch (platform) {
    case 'sensor':
      return sensor(former, property, state_topic);
    case 'binary_sensor': {
      const [payload_on, payload_off] = former.on ? ['True', 'False'] : ['False', 'True'];
      const usual = reading(name, property, root);
      const device_class = own(BINARY_CLASSES, former.id) ?? usual?.device_class;
      return { platform, state_topic, value_template: VALUE, payload_on, payload_off, device_class };
    }
    case 'select':
      return (
        property.choices && { platform, state_topic, value_template: VALUE, command_topic, options: property.choices }
      );
    case 'button': {
      const device_class = name === 'identify' ? name : undefined;
      return { platform, command_topic, payload_press: property.choices?.[0] ?? 'true', device_class };
    }
    case 'text':
      return {
        platform,
        state_topic,
        value_template: AS_TEXT,
        command_topic,
        command_template: '{{ value | tojson }}',
      };
    case 'event':
      return pressEntity(property, root);
    case 'lock':
      return {
        ...{ platform, state_topic, value_template: VALUE, state_locked: 'True', state_unlocked: 'False' },
        ...{ command_topic, payload_lock: 'true', payload_unlock: 'false' },
      };
    case 'fan':
      return {
        platform,
        state_topic,
        state_value_template: VALUE,
        command_topic,
        payload_on: 'True',
        payload_off: 'False',
        ...fanSpeeds(former.speed ?? '', properties, root),
      };
    case 'siren':
      return {
        ...{ platform, command_topic, available_tones: TONES, optimistic: true },
        command_template: `{{ dict(mode=tone | default('emergency'), level=${LOUDNESS}, duration=duration | default(10)) | tojson }}`,
        command_off_template: '{"mode":"stop"}',
      };
    case 'update':
      return {
        ...{ platform, state_topic, device_class: 'firmware' },
        value_template:
          '{% set now = value_json.value if value else {} %}{% set installed = now.get("installed_version") or -1 %}' +
          '{{ dict(installed_version=installed | string, latest_version=(now.get("latest_version") or installed) | string, ' +
          'in_progress=now.get("state") == "updating", update_percentage=now.get("progress")) | tojson }}',
      };
    default: {
      const usual = control(name, property, root);
      return usual?.platform === platform ? usual : undefined;
    }
  }
}

function sensor({ id, property: name, unit }: FormerEntity, property: Property, state_topic: string): Entity {
  // A press is published live only. Letting it expire makes the next one of its kind a change of state.
  const expire_after = name === 'action' ? 1 : undefined;
  if (property.type !== 'number') return { platform: 'sensor', state_topic, value_template: AS_TEXT, expire_after };
  const asBefore = { ...property, unit };
  const device_class =
    own(SENSOR_CLASSES, `${id} ${unit}`) ?? own(SENSOR_CLASSES, unit ?? '') ?? sensorClass(name, asBefore);
  return {
    platform: 'sensor',
    state_topic,
    value_template: inUnit(unit, property.unit),
    unit_of_measurement: unit,
    device_class,
    state_class: device_class === 'gas' || device_class === 'water' ? 'total_increasing' : stateClass(name, asBefore),
  };
}

/** Gives a template that undoes the gateway's conversion from `former`. Each conversion is a straight line. */
function inUnit(former: string | undefined, ours: string | undefined): string {
  const SPAN = 9_000;
  const [zero, far] = [0, SPAN].map((value) => (former && ours ? convert(value, former, ours) : undefined));
  if (zero === undefined || far === undefined || far === SPAN) return VALUE;
  return `{{ ((value_json.value - ${zero}) * ${SPAN / (far - zero)}) | round(2) if value else None }}`;
}

/** A fan's modes are its speeds, in their order, and presets such as `auto`. */
function fanSpeeds(name: string, properties: Properties, root: string): object | undefined {
  const { choices, max = 254 } = own(properties, name) ?? {};
  const [state, set] = [`${root}/state/${name}`, `${root}/set/${name}`];
  const percentage = { percentage_state_topic: state, percentage_command_topic: set };
  if (!choices)
    return own(properties, name) && { ...percentage, percentage_value_template: VALUE, speed_range_max: max };
  const speeds = choices.filter((choice) => /^(low|medium|high|\d+)$/.test(choice));
  const presets = choices.filter((choice) => choice !== 'off' && !speeds.includes(choice));
  const [steps, modes] = [JSON.stringify(['off', ...speeds]), JSON.stringify(presets)];
  return {
    ...(speeds.length > 1 && {
      ...percentage,
      speed_range_max: speeds.length,
      percentage_command_template: `{{ ${steps}[value | int] }}`,
      percentage_value_template: `{{ ${steps}.index(value_json.value) if value and value_json.value in ${steps} else None }}`,
    }),
    ...(presets.length > 0 && {
      preset_modes: presets,
      preset_mode_state_topic: state,
      preset_mode_command_topic: set,
      preset_mode_value_template: `{{ value_json.value if value and value_json.value in ${modes} else None }}`,
    }),
  };
}

/** One device trigger for each of a button's words. A word with `*` stands for some that are not known. */
export function actionTriggers({ choices = [] }: Property, root: string): [id: string, entity: Entity][] {
  const common = { platform: 'device_automation', automation_type: 'trigger', type: 'action' };
  const source = { topic: `${root}/event/press`, value_template: '{{ value_json.action }}' };
  return choices
    .filter((word) => /^[\w-]+$/.test(word))
    .map((word) => [`action_${word}`, { ...common, ...source, subtype: word, payload: word }]);
}

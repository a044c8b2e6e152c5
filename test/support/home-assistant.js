// Stands in for Home Assistant: it subscribes as that does, holds configs to the rules of its schemas, and renders
// their templates with the same Jinja.
import { execFileSync } from 'node:child_process';
import { z } from 'zod';

export const JINJA = '/usr/lib/python3/dist-packages/jinja2';

const RENDER = `
import json, sys
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
jinja, compiled = ImmutableSandboxedEnvironment(undefined=StrictUndefined), {}
def render(template, value):
    if template not in compiled: compiled[template] = jinja.from_string(template)
    try: parsed = {'value_json': json.loads(value)}
    except ValueError: parsed = {}
    return compiled[template].render(value=value, **parsed)
print(json.dumps([render(*pair) for pair in json.load(sys.stdin)]))`;

/** Renders each [template, payload]. */
export const render = (pairs) =>
  JSON.parse(execFileSync('/usr/bin/python3', ['-c', RENDER], { input: JSON.stringify(pairs), maxBuffer: 1e8 }));

const text = z.string();
const maybe = text.optional();
const topic = text.regex(/^[^#+\p{Cc}]+$/u);
const availability = z.array(z.strictObject({ topic, value_template: text }));
const UNITS = {
  ...{ temperature: '°C', humidity: '%', battery: '%', signal_strength: 'dBm', carbon_dioxide: 'ppm' },
  ...{ illuminance: 'lx', pressure: 'hPa', voltage: 'V', current: 'A', power: 'W', energy: ['Wh', 'kWh'] },
};

const entity = (platform, options, categories = ['config', 'diagnostic']) =>
  z.strictObject({
    platform: z.literal(platform),
    unique_id: text,
    name: text.nullable(),
    entity_category: z.enum(categories).optional(),
    enabled_by_default: z.boolean().optional(),
    availability: availability.optional(),
    json_attributes_topic: topic.optional(),
    json_attributes_template: maybe,
    ...options,
  });
const reads = { state_topic: topic, value_template: text };
const both = { ...reads, command_topic: topic };
const words = { payload_on: text, payload_off: text };
const topics = (...names) => Object.fromEntries(names.map((name) => [`${name}_topic`, topic.optional()]));
const templates = (...names) => Object.fromEntries(names.map((name) => [`${name}_template`, maybe]));
const list = z.array(text).optional();

const COMPONENT = z.discriminatedUnion('platform', [
  entity(
    'sensor',
    {
      ...reads,
      device_class: z.enum([...Object.keys(UNITS), 'enum', 'timestamp']).optional(),
      state_class: z.enum(['measurement', 'total', 'total_increasing']).optional(),
      unit_of_measurement: maybe,
      options: z.array(text).min(1).optional(),
    },
    ['diagnostic'],
  )
    .refine(
      ({ device_class: kind, unit_of_measurement: unit }) => !kind || [UNITS[kind]].flat().includes(unit),
      'unit and class',
    )
    .refine(({ device_class: kind, state_class: by }) => kind !== 'energy' || by !== 'measurement', 'state class')
    .refine(({ options, device_class: kind, state_class: by }) => !options || (kind === 'enum' && !by), 'options'),
  entity(
    'binary_sensor',
    {
      ...reads,
      payload_on: maybe,
      payload_off: maybe,
      device_class: z
        .enum([
          'motion',
          'opening',
          'tamper',
          'battery',
          'smoke',
          'vibration',
          'moisture',
          'problem',
          'gas',
          'carbon_monoxide',
          'safety',
        ])
        .optional(),
    },
    ['diagnostic'],
  ),
  entity('number', {
    ...both,
    ...{ min: z.number(), max: z.number(), step: z.number().min(0.001) },
    ...{ mode: z.enum(['auto', 'box', 'slider']), unit_of_measurement: maybe },
  }).refine(({ min, max }) => min < max, 'range'),
  entity('switch', { ...both, ...words }),
  entity('select', { ...both, options: z.array(text), command_template: maybe }),
  entity('button', { command_topic: topic, payload_press: text, device_class: z.enum(['identify']).optional() }),
  entity('event', { ...reads, event_types: z.array(text), device_class: z.enum(['motion', 'button']).optional() }),
  entity('light', {
    ...{ schema: z.literal('json'), state_topic: topic, command_topic: topic, flash: z.boolean() },
    ...{ brightness: z.boolean(), brightness_scale: z.int().min(1), color_temp_kelvin: z.boolean().optional() },
    ...{ min_kelvin: z.int().positive().optional(), max_kelvin: z.int().positive().optional() },
    supported_color_modes: z.union([
      z.tuple([z.enum(['brightness', 'onoff'])]),
      z.array(z.enum(['rgb', 'color_temp'])).min(1),
    ]),
  }),
  entity('cover', {
    ...topics('command', 'state', 'position', 'set_position', 'tilt_status', 'tilt_command'),
    ...templates('value', 'position', 'tilt_status'),
    ...{ payload_stop: text.nullish(), payload_stop_tilt: text.nullish() },
  }).refine((cover) => !cover.set_position_topic || cover.position_topic, 'position'),
  entity('lock', { ...both, payload_lock: text, payload_unlock: text }),
  entity('climate', {
    ...topics(
      ...['temperature', 'mode', 'preset_mode', 'fan_mode', 'swing_mode'].flatMap((each) => [
        `${each}_command`,
        `${each}_state`,
      ]),
    ),
    ...topics('current_temperature', 'action'),
    ...templates('temperature_state', 'current_temperature', 'mode_state', 'action'),
    ...templates('preset_mode_value', 'fan_mode_state', 'swing_mode_state'),
    ...{ min_temp: z.number().optional(), max_temp: z.number().optional(), temp_step: z.number() },
    ...{ temperature_unit: z.enum(['C', 'F']), preset_modes: list, fan_modes: list, swing_modes: list },
    modes: z.array(z.enum(['off', 'auto', 'heat', 'cool', 'heat_cool', 'dry', 'fan_only'])).min(1),
  }).refine((climate) => !climate.preset_modes?.includes('none'), 'presets'),
  z.strictObject({
    platform: z.literal('device_automation'),
    ...{ automation_type: z.literal('trigger'), topic, type: text, subtype: text, unique_id: text },
  }),
]);

const DEVICE = z.strictObject({
  device: z.strictObject({
    identifiers: z.array(text).min(1),
    ...{ name: text, manufacturer: maybe, model: maybe, sw_version: maybe, suggested_area: maybe, via_device: maybe },
  }),
  origin: z.strictObject({ name: text, sw_version: maybe }),
  availability,
  availability_mode: z.enum(['all', 'any', 'latest']),
  components: z.record(text.regex(/^[\w-]+$/), z.union([z.strictObject({ platform: text }), COMPONENT])),
});

const DISCOVERY = /^homeassistant\/device\/([a-zA-Z0-9_-]+)\/config$/;
const TOPICS_AT_A_TIME = 500;

class HomeAssistant {
  /** By discovery id. */
  devices = new Map();
  /** By unique id. As in Home Assistant, one stays until it is expressly removed. */
  entities = new Map();
  /** The topics of the configs that are not devices', such as ESPHome's own. */
  foreign = new Set();
  latest = new Map();
  #subscribed = new Set();
  #read = 0;

  constructor(client) {
    this.client = client;
  }

  /** Takes in all that has been published so far, and subscribes to what that names. */
  async settle() {
    for (let quiet = 0; quiet < 2; ) {
      await this.client.unsubscribeAsync('nothing');
      const news = this.client.heard.slice(this.#read);
      this.#read += news.length;
      quiet = news.length === 0 ? quiet + 1 : 0;
      for (const { topic, text } of news) this.#take(topic, text);
      await this.#subscribe();
    }
    return this;
  }

  #take(topic, text) {
    const id = DISCOVERY.exec(topic)?.[1];
    if (!topic.endsWith('/config')) return this.latest.set(topic, text);
    if (!id?.startsWith('motegate_')) return this.foreign[text ? 'add' : 'delete'](topic);
    const config = text ? DEVICE.parse(JSON.parse(text)) : undefined;
    for (const [uniqueId, { device, key }] of this.entities) {
      const component = config?.components[key];
      if (device === id && (!config || (component && !component.unique_id))) this.entities.delete(uniqueId);
    }
    if (!config) return this.devices.delete(id);
    this.devices.set(id, config);
    for (const [key, component] of Object.entries(config.components)) {
      const shared = { availability: config.availability, device: id, key };
      if (component.unique_id) this.entities.set(component.unique_id, { ...shared, ...component });
    }
  }

  async #subscribe() {
    const wanted = [...this.entities.values()].flatMap(readTopics);
    const fresh = [...new Set(wanted)].filter((topic) => !this.#subscribed.has(topic));
    for (const topic of fresh) this.#subscribed.add(topic);
    while (fresh.length > 0) await this.client.subscribeAsync(fresh.splice(0, TOPICS_AT_A_TIME));
  }

  /** By the id that Home Assistant would give it, such as `sensor.hall_temperature`. */
  entity(entityId) {
    return [...this.entities.values()].find((each) => this.entityId(each) === entityId);
  }

  entityId({ platform, device, name }) {
    const words = `${this.devices.get(device).device.name} ${name ?? ''}`.toLowerCase().match(/[a-z0-9]+/g);
    return `${platform}.${words?.join('_')}`;
  }

  /** What each would show. Booleans are `on` and `off`. */
  states(entities) {
    const pair = (template, topic) => [this.latest.has(topic) ? template : 'None', this.latest.get(topic) ?? ''];
    const rendered = render(
      entities.flatMap((each) => [
        pair(each.value_template ?? '{{ value_json.state }}', each.state_topic),
        ...each.availability.map(({ topic, value_template }) => pair(value_template, topic)),
      ]),
    );
    return entities.map(({ platform, availability, payload_on = 'ON', payload_off = 'OFF' }) => {
      const [state, ...online] = rendered.splice(0, availability.length + 1);
      if (online.some((word) => word !== 'online')) return 'unavailable';
      if (platform === 'select' && state.toLowerCase() === 'none') return 'unknown';
      return { [payload_on]: 'on', [payload_off]: 'off', None: 'unknown' }[state] ?? state;
    });
  }

  /** Renders one of an entity's templates, such as a cover's `position`, on the latest message of its topic. */
  async read(entityId, option, template = option) {
    const entity = (await this.settle()).entity(entityId);
    return render([[entity[`${template}_template`], this.latest.get(entity[`${option}_topic`]) ?? '']])[0];
  }

  /** Publishes on one of an entity's topics, such as a cover's `set_position`. */
  send(entityId, option, payload) {
    const text = typeof payload === 'object' ? JSON.stringify(payload) : payload;
    return this.client.publishAsync(this.entity(entityId)[`${option}_topic`], text, { qos: 1 });
  }

  async show(...entityIds) {
    await this.settle();
    return this.states(entityIds.map((id) => this.entity(id)));
  }
}

export function readTopics(component) {
  const own = Object.entries(component).filter(([option]) => /topic$/.test(option) && !/command|^set_/.test(option));
  return [...own.map(([, topic]) => topic), ...component.availability.map(({ topic }) => topic)];
}

/** `client` is an MQTT 5 connection that collects what it gets in `heard`. */
export async function homeAssistant(client) {
  const filters = ['homeassistant/device/+/config', 'homeassistant/+/+/config', 'homeassistant/+/+/+/config'];
  for (const [i, filter] of filters.entries()) {
    await client.subscribeAsync(filter, { properties: { subscriptionIdentifier: i + 2 } });
  }
  await client.publishAsync('homeassistant/status', 'online', { qos: 1 });
  return new HomeAssistant(client).settle();
}

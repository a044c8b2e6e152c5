// The entities that Zigbee2MQTT announces to Home Assistant for a definition. The rules were found by running it, and a
// test compares them with what it publishes.
import type { Binary, Definition, Enum, Expose, Numeric } from 'zigbee-herdsman-converters';
import type { FormerDefinition, FormerEntity } from '../../../schemas/inheritance.js';
import { keyOf, type Layout } from './exposes.js';
import { isSettable, passThrough } from './field.js';

const SET_POINTS = ['occupied_heating_setpoint', 'current_heating_setpoint', 'occupied_cooling_setpoint'];
/** These parts of a thermostat have an entity of their own too. */
const BESIDE_THERMOSTAT = /^(local_temperature(_calibration)?|pi_(heating|cooling)_demand)$/;
const RENAMED: Readonly<Record<string, string>> = { linkquality: 'link_quality', identify: 'identify' };

export function formerDefinition(
  { ota, options = [] }: Definition,
  exposes: readonly Expose[],
  layout: Layout,
): FormerDefinition {
  const all = exposes.flatMap((expose) => (expose.property ? ofValue(expose, layout) : ofComposite(expose, layout)));
  all.push({ platform: 'sensor', id: 'linkquality', property: 'link_quality', name: 'Linkquality', unit: 'lqi' });
  if (ota) all.push({ platform: 'update', id: 'update', property: 'firmware_state', name: null });
  const entities = [...new Map(all.map((entity) => [`${entity.platform}/${entity.id}`, entity])).values()];
  return { entities, options: options.map(keyOf) };
}

function propertyFor(expose: Expose, { fields, motion }: Layout): string {
  const key = keyOf(expose);
  const isMotion = motion.some((signal) => signal.key === key);
  return fields.get(key)?.name ?? (isMotion ? 'motion' : (RENAMED[expose.name] ?? passThrough(expose).name));
}

function ofComposite(expose: Expose, layout: Layout): FormerEntity[] {
  const { type: platform, endpoint, features = [] } = expose;
  const part = (...names: string[]) => names.map((name) => features.find((one) => one.name === name)).find(Boolean);
  const main = platform === 'climate' ? part(...SET_POINTS) : part('state');
  const beside = features.filter(({ name }) => platform === 'climate' && BESIDE_THERMOSTAT.test(name));
  const entities = beside.flatMap((feature) => ofValue(feature, layout));
  if (!main) return entities;
  // A thermostat's window detection, say, is a switch that goes by its own key.
  const isOwnKey = platform === 'switch' && !keyOf(main).startsWith('state');
  const speed = platform === 'fan' ? part('mode', 'speed') : undefined;
  return entities.concat({
    platform,
    id: isOwnKey ? keyOf(main) : [platform, endpoint].filter(Boolean).join('_'),
    property: propertyFor(main, layout),
    name: isOwnKey ? main.label : endpoint ? endpoint.charAt(0).toUpperCase() + endpoint.slice(1) : null,
    speed: speed && propertyFor(speed, layout),
  });
}

function ofValue(expose: Expose, layout: Layout): FormerEntity[] {
  const { type, label, endpoint, category, homeassistant: hint } = expose;
  const [key, isSetting] = [keyOf(expose), isSettable(expose)];
  const name = hint?.name === null ? null : [hint?.name ?? label, endpoint].filter(Boolean).join(' ');
  const as = (platform: string, id = key, more?: Partial<FormerEntity>) => [
    { platform, id, property: propertyFor(expose, layout), name, category, ...more },
  ];
  if (key === 'warning' || hint?.type === 'siren') return as('siren', 'siren', { name: null });
  if (hint?.type && hint.type !== 'button') return [];
  switch (type) {
    case 'binary': {
      if (isSetting) return as(hint?.type ?? 'switch', `switch_${key}`);
      const read = layout.fields.get(key)?.read ?? (() => true);
      // A garage door is on while it is open.
      const raw = key === 'garage_door_contact' ? false : (expose as Binary).value_on;
      return as('binary_sensor', key, { on: read(raw) !== false });
    }
    case 'numeric':
      return as(isSetting ? 'number' : 'sensor', key, { unit: (expose as Numeric).unit || undefined });
    case 'enum':
      if (key === 'action') return [...as('sensor'), ...as('event'), ...as('device_automation')];
      return as(isSetting ? ((expose as Enum).values.length === 1 ? 'button' : 'select') : 'sensor');
    case 'text':
      return as(isSetting ? 'text' : 'sensor');
    default:
      return expose.access & 1 ? as('sensor') : [];
  }
}

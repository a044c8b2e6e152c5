// A thermostat: a settable set point, with whatever modes the device has beside it.
import type { Properties } from '../../../schemas/properties.js';
import { type Composite, suffixesOf, translated, VALUE } from './entity.js';

/** A device with several of these gets the first as its target, and the others as plain numbers. */
const SET_POINTS = ['occupied_heating_setpoint', 'current_heating_setpoint', 'occupied_cooling_setpoint'];
/** Home Assistant refuses a thermostat with any other mode. */
const MODES = ['off', 'auto', 'heat', 'cool', 'heat_cool', 'dry', 'fan_only'];
const ACTIONS = { idle: 'idle', heat: 'heating', cool: 'cooling', fan_only: 'fan' };
/** From each property that is a list of modes, to its name in Home Assistant and the name of its template there. */
const LISTS = {
  preset: ['preset_mode', 'preset_mode_value_template'],
  fan_mode: ['fan_mode', 'fan_mode_state_template'],
  swing_mode: ['swing_mode', 'swing_mode_state_template'],
} as const;

export function thermostats(properties: Properties, root: string): Composite[] {
  const names = Object.keys(properties).filter((name) => properties[name]?.role && properties[name].type === 'number');
  const found = new Map<string, string>();
  for (const base of SET_POINTS.toReversed()) {
    for (const suffix of suffixesOf(names, base)) found.set(suffix, base + suffix);
  }
  return [...found].map(([suffix, target]) => thermostat(properties, root, suffix, target));
}

function thermostat(properties: Properties, root: string, suffix: string, target: string): Composite {
  const { min, max, step = 0.5, about, unit } = properties[target] ?? {};
  const [mode, running] = [`system_mode${suffix}`, `running_state${suffix}`];
  const choices = properties[mode]?.choices ?? [];
  const modes = MODES.filter((each) => choices.includes(each));
  const soleMode = target.includes('cooling') ? 'cool' : 'heat';
  const lists = Object.entries(LISTS).filter(([base]) => properties[base + suffix]?.role);
  const entity = {
    platform: 'climate',
    temperature_command_topic: `${root}/set/${target}`,
    temperature_state_topic: `${root}/state/${target}`,
    temperature_state_template: VALUE,
    temperature_unit: unit === '°F' ? 'F' : 'C',
    ...{ min_temp: min, max_temp: max, temp_step: step },
    ...(about && { current_temperature_topic: `${root}/state/${about}`, current_temperature_template: VALUE }),
    ...(modes.length > 0
      ? {
          modes,
          mode_command_topic: properties[mode]?.role && `${root}/set/${mode}`,
          mode_state_topic: `${root}/state/${mode}`,
          mode_state_template: translated(Object.fromEntries(modes.map((each) => [each, each]))),
        }
      : // Without a topic for its mode, Home Assistant would show the thermostat as off.
        { modes: [soleMode], mode_state_topic: `${root}/state/status`, mode_state_template: soleMode }),
    ...(properties[running] && { action_topic: `${root}/state/${running}`, action_template: translated(ACTIONS) }),
  };
  for (const [base, [option, template]] of lists) {
    Object.assign(entity, {
      // Home Assistant adds the preset `none` itself, and refuses a list that has it.
      [`${option}s`]: properties[base + suffix]?.choices?.filter((each) => base !== 'preset' || each !== 'none') ?? [],
      [`${option}_command_topic`]: `${root}/set/${base}${suffix}`,
      [`${option}_state_topic`]: `${root}/state/${base}${suffix}`,
      [template]: VALUE,
    });
  }
  // A mode that only the device knows can be chosen only in the property's own entity, so that one stays enabled.
  const covered = choices.length === modes.length ? [mode] : [];
  return {
    property: target,
    suffix,
    parts: [target, running, ...covered, ...lists.map(([base]) => base + suffix)],
    entity,
  };
}

// Lights, covers, locks and thermostats: the properties that each has, and their topics.
import { CONTROLS, type Property } from '../../schemas/properties.js';
import { COVER } from '../covers.js';
import { reciprocal } from '../lights.js';
import type { Config, Key } from './config.js';

/** One property of an entity that has several. */
export interface Part {
  readonly state?: string;
  readonly command?: string;
  /** Absent for a measurement, which declares itself. */
  readonly declared?: Property;
}

/** By each property's name, without the suffix that a second such entity gets. */
export type Parts = Readonly<Record<string, Part>>;

const SETTING = { role: 'automation', device: true } as const;
const LOCK = {
  state: { type: 'boolean', ...SETTING, volatile: true, description: 'True is locked' },
  lock_state: { type: 'choice', choices: ['locked', 'unlocked', 'not_fully_locked'], description: 'Where its bolt is' },
} as const;
const RUNNING = {
  type: 'choice',
  choices: ['idle', 'heat', 'cool', 'fan_only'],
  description: 'What it is doing',
} as const;

/** The property by which such entities are numbered. A light shares `on` with the relays. */
export const MAIN_PROPERTY: Readonly<Record<string, string>> = {
  light: 'on',
  cover: 'state',
  lock: 'state',
  climate: 'system_mode',
};

export function partsOf(component: string, config: Config): Parts | undefined {
  const part = (state: Key, command: Key | undefined, declared?: Property): Part | undefined => {
    const topic = config.text(state);
    return topic === undefined ? undefined : { state: topic, command: command && config.text(command), declared };
  };
  const main = (declared: Property) => part('stat_t', 'cmd_t', declared);

  if (component === 'light') return present(lightParts(config, main));
  if (component === 'lock')
    return present({ state: main(LOCK.state), lock_state: part('stat_t', undefined, LOCK.lock_state) });
  if (component === 'cover') {
    const position = part('pos_t', 'set_pos_t', COVER.position);
    return present({ state: main(COVER.state), position, tilt: part('tilt_status_t', 'tilt_cmd_t', COVER.tilt) });
  }
  if (component !== 'climate') return undefined;

  const choices = config.list('modes');
  const range = { min: config.number('min_temp'), max: config.number('max_temp') };
  const setpoint = {
    type: 'number',
    unit: '°C',
    ...range,
    ...SETTING,
    description: 'The temperature that it aims at',
  } as const;
  const single = part('temp_stat_t', 'temp_cmd_t', setpoint);
  const onlyCools = choices.includes('cool') && !choices.includes('heat');
  return present({
    system_mode: part('mode_stat_t', 'mode_cmd_t', {
      type: 'choice',
      choices,
      ...SETTING,
      description: 'What it may do',
    }),
    occupied_heating_setpoint: part('temp_lo_stat_t', 'temp_lo_cmd_t', setpoint) ?? (onlyCools ? undefined : single),
    occupied_cooling_setpoint: part('temp_hi_stat_t', 'temp_hi_cmd_t', setpoint) ?? (onlyCools ? single : undefined),
    running_state: part('act_t', undefined, RUNNING),
    local_temperature: part('curr_temp_t', undefined),
  });
}

/** Before 2021.8 a light had a flag for each of its abilities instead of a list of colour modes. */
function lightParts(config: Config, main: (declared: Property) => Part | undefined) {
  const modes = config.list('sup_clrm');
  const can = (flag: Key, mode: RegExp) => config.text(flag) === 'true' || modes.some((each) => mode.test(each));
  const [warmest, coldest] = [config.number('max_mirs'), config.number('min_mirs')];
  const range = warmest && coldest ? { min: reciprocal(warmest), max: reciprocal(coldest) } : {};
  return {
    on: main(CONTROLS.on),
    brightness: can('brightness', /^(?!onoff)/) ? main(CONTROLS.brightness) : undefined,
    color: can('rgb', /^rgb/) ? main(CONTROLS.color) : undefined,
    color_temperature: can('color_temp', /^color_temp/) ? main({ ...CONTROLS.color_temperature, ...range }) : undefined,
  };
}

function present(parts: Readonly<Record<string, Part | undefined>>): Parts {
  return Object.fromEntries(Object.entries(parts).flatMap(([name, part]) => (part ? [[name, part]] : [])));
}

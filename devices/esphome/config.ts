// The keys of an entity's discovery, which ESPHome abbreviates unless it is told not to.
import { type Loose, type LooseObject, numberOf, shortText } from '../text/loose-json.js';

const KEYS = {
  stat_t: 'state_topic',
  cmd_t: 'command_topic',
  avty_t: 'availability_topic',
  pl_avail: 'payload_available',
  pl_not_avail: 'payload_not_available',
  pl_on: 'payload_on',
  pl_off: 'payload_off',
  dev_cla: 'device_class',
  unit_of_meas: 'unit_of_measurement',
  ent_cat: 'entity_category',
  exp_aft: 'expire_after',
  uniq_id: 'unique_id',
  val_tpl: 'value_template',
  dev: 'device',
  name: 'name',
  sw: 'sw_version',
  mdl: 'model',
  mf: 'manufacturer',
  sup_clrm: 'supported_color_modes',
  brightness: 'brightness',
  rgb: 'rgb',
  color_temp: 'color_temp',
  min_mirs: 'min_mireds',
  max_mirs: 'max_mireds',
  pos_t: 'position_topic',
  set_pos_t: 'set_position_topic',
  tilt_status_t: 'tilt_status_topic',
  tilt_cmd_t: 'tilt_command_topic',
  modes: 'modes',
  mode_stat_t: 'mode_state_topic',
  mode_cmd_t: 'mode_command_topic',
  act_t: 'action_topic',
  curr_temp_t: 'current_temperature_topic',
  temp_stat_t: 'temperature_state_topic',
  temp_cmd_t: 'temperature_command_topic',
  temp_lo_stat_t: 'temperature_low_state_topic',
  temp_lo_cmd_t: 'temperature_low_command_topic',
  temp_hi_stat_t: 'temperature_high_state_topic',
  temp_hi_cmd_t: 'temperature_high_command_topic',
  min_temp: 'min_temp',
  max_temp: 'max_temp',
} as const;

export type Key = keyof typeof KEYS;

const LONGEST_LIST = 16;

export class Config {
  constructor(private readonly fields: LooseObject | undefined) {}

  get(key: Key): Loose | undefined {
    return this.fields?.get(key) ?? this.fields?.get(KEYS[key]);
  }

  text(key: Key): string | undefined {
    return shortText(this.get(key));
  }

  number(key: Key): number | undefined {
    return numberOf(this.get(key));
  }

  list(key: Key): string[] {
    const value = this.get(key);
    return Array.isArray(value) ? value.slice(0, LONGEST_LIST).flatMap((each) => shortText(each) ?? []) : [];
  }
}

// Sorts a definition's `exposes` into a node's properties, its presses, its motion and its alarms. No model is named here.
import type { Enum, Expose } from 'zigbee-herdsman-converters';
import { FIRMWARE_PROPERTIES } from '../../../schemas/firmware.js';
import { LIMITS } from '../../../schemas/limits.js';
import { ACTION, CONTROLS, LINK, type Properties, type Property, QUANTITIES } from '../../../schemas/properties.js';
import { type Field, isSettable, passThrough, TASKS, wellKnown } from './field.js';
import { optionProperties } from './options.js';
import { alarmAliases, isPlainMotion, motionSignals, type Signal, zoneAlarm } from './signals.js';

export interface Layout {
  /** By the converters' key. */
  readonly fields: ReadonlyMap<string, Field>;
  readonly motion: readonly Signal[];
  /** Alarms that the converters give under another name, by their well-known name. */
  readonly alarms: ReadonlyMap<string, Signal>;
  /** The keys that hold a press, each with the name of its button if the device has a key for each button. */
  readonly buttons: ReadonlyMap<string, string | undefined>;
  /** `action` and the `action_…` properties that come with it. They are published live only. */
  readonly pressProperties: Properties;
  /** The settings that stand for the definition's options. */
  readonly options: Properties;
}

const MAX_PROPERTIES =
  LIMITS.propertiesPerNode -
  Object.keys({ ...LINK, ...FIRMWARE_PROPERTIES }).length -
  ['motion', 'identify', ...TASKS].length;
/** Options leave room for the readings that a definition gives without exposing them. */
const SPARE_PROPERTIES = 16;
/** herdsman measures the link itself, and `identify` is offered in the same way for every model. */
const HANDLED_ELSEWHERE = ['linkquality', 'identify'];
const SETPOINT = /_setpoint$/;

export const keyOf = (expose: Expose) => expose.property ?? expose.name;

/** Gives each value that a definition exposes, with the type of the entity that it is part of, such as `light`. */
export const featuresOf = (exposes: readonly Expose[]) =>
  exposes.flatMap((expose): [Expose, string?][] =>
    'property' in expose && expose.property ? [[expose]] : (expose.features ?? []).map((leaf) => [leaf, expose.type]),
  );

const isAction = (expose: Expose) => expose.type !== 'numeric' && /^action(_l\d+)?$/.test(keyOf(expose));
const isPartOfPress = (expose: Expose) => !isSettable(expose) && /^action(_|$)/.test(keyOf(expose));

export function layoutOf(exposes: readonly Expose[], zoneType?: number, options: readonly Expose[] = []): Layout {
  const features = featuresOf(exposes);
  const all = features.map(([expose]) => expose);
  const zone = zoneAlarm(zoneType);
  const motion = motionSignals(all, zone);
  const isOnlyMotion = (expose: Expose) => motion.length === 1 && isPlainMotion(expose, zone);
  const actions = all.filter(isAction);
  const details = all.filter(isPartOfPress).map((expose) => passThrough(expose));
  const pressProperties = {
    ...Object.fromEntries(details.map(({ name, property }) => [name, property])),
    ...(actions.length > 0 && { action: actionProperty(actions) }),
  };
  const hasToggle = all.some((expose) => wellKnown(expose, undefined, zone)?.control === 'on');
  const fields = fieldsOf(
    features.filter(([one]) => !HANDLED_ELSEWHERE.includes(one.name) && !isOnlyMotion(one) && !isPartOfPress(one)),
    zone,
    MAX_PROPERTIES - Object.keys(pressProperties).length - Number(hasToggle),
  );
  const typeOf = new Map([...fields.values()].map(({ name, property }) => [name, property.type]));
  // A gas detector may have `gas` as a concentration, and its alarm is then `gas_2`.
  const alarms = alarmAliases(all)
    .filter(([name]) => typeOf.get(name) !== 'boolean')
    .map(([name, signal]) => [typeOf.has(name) ? `${name}_2` : name, signal] as const);
  const isTaken = (name: string) => typeOf.has(name) || name in pressProperties || alarms.some(([one]) => one === name);
  const room = Math.max(0, MAX_PROPERTIES - SPARE_PROPERTIES - fields.size - Object.keys(pressProperties).length);
  return {
    fields,
    motion,
    alarms: new Map(alarms),
    buttons: new Map(['action', ...actions.map(keyOf)].map((key) => [key, key.split('_')[1]])),
    pressProperties,
    options: Object.fromEntries(optionProperties(options, isTaken).slice(0, room)),
  };
}

export function propertiesOf(
  { fields, motion, alarms, pressProperties, options }: Layout,
  canIdentify: boolean,
): Properties {
  return {
    ...(motion.length > 0 && { motion: QUANTITIES.motion }),
    ...(canIdentify && { identify: CONTROLS.identify }),
    ...pressProperties,
    ...Object.fromEntries([...alarms.keys()].map((name) => [name, { type: 'boolean' }])),
    ...Object.fromEntries([...fields.values()].map(({ name, property }) => [name, property])),
    ...options,
  };
}

function fieldsOf(features: readonly [Expose, string?][], zone: string | undefined, room: number): Map<string, Field> {
  // Well-known properties choose their names first, and the one without an endpoint before the others.
  const ranked = features
    .map(([expose, group]) => {
      const known = wellKnown(expose, group, zone);
      return { expose, group, ...(known ?? passThrough(expose, group)), rank: known ? Number(!!expose.endpoint) : 2 };
    })
    .sort((a, b) => a.rank - b.rank);

  const fields = new Map<string, Field>();
  const taken = new Set<string>();
  for (const { rank, ...field } of ranked) {
    const key = keyOf(field.expose);
    fields.get(key)?.alternatives.push(field.expose);
    if (fields.has(key) || fields.size >= room) continue;
    let { name } = field;
    for (let n = 2; taken.has(name); n++) name = `${field.name}_${n}`;
    taken.add(name);
    fields.set(key, { ...field, name, alternatives: [] });
  }
  return withThermometers(fields);
}

/** A thermostat's setpoints name the temperature that they control, since its number cannot be told from the endpoint. */
function withThermometers(fields: Map<string, Field>): Map<string, Field> {
  const thermometers = [...fields.values()].filter(({ expose }) => expose.name === 'local_temperature');
  for (const [key, field] of fields) {
    if (field.group !== 'climate' || !SETPOINT.test(field.expose.name)) continue;
    const measured = thermometers.find(({ expose }) => expose.endpoint === field.expose.endpoint);
    if (measured) fields.set(key, { ...field, property: { ...field.property, about: measured.name } });
  }
  return fields;
}

function actionProperty(actions: readonly Expose[]): Property {
  const choices = [...new Set(actions.flatMap((expose) => (expose as Partial<Enum>).values ?? []).map(String))];
  return choices.length > 0 ? { ...ACTION, type: 'choice', choices } : ACTION;
}

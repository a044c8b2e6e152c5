// A light in Home Assistant's JSON schema. Its default schema could use the mesh/ topics, but has no transitions.
import type { Info } from '../../../schemas/payloads.js';
import { CONTROLS, own, type Properties, type Value } from '../../../schemas/properties.js';
import { parseJson } from '../../core/set-value.js';
import { heldBy, numberIn, type Thing, textIn, valueIn } from '../../core/thing.js';
import { type Composite, suffixesOf } from './entity.js';

const PARTS = ['brightness', 'color_temperature', 'color'];
const PART = /^(?:on|brightness|color_temperature|color)(_.+)?$/;

/** A node that can only be switched is a plug, but all that a zone switches are lights. */
const isLight = (kind: string, properties: Properties, suffix: string) =>
  !!own(properties, `on${suffix}`)?.role &&
  (kind === 'zone' || PARTS.some((part) => own(properties, part + suffix)?.role));

/** Gives the suffix of each light that has these properties. */
const lightsIn = (kind: string, properties: Properties) =>
  suffixesOf(Object.keys(properties), 'on').filter((suffix) => isLight(kind, properties, suffix));

export const lightsOf = ({ kind, profile }: Thing) => lightsIn(kind, profile.properties);

/** Gives the suffix of the light that a property is part of, if it is part of one. */
export function lightWith({ kind, profile }: Thing, property: string): string | undefined {
  const [isPart, suffix = ''] = PART.exec(property) ?? [];
  return isPart && isLight(kind, profile.properties, suffix) ? suffix : undefined;
}

/** `root` is the topic under which the view keeps a thing's own topics. */
export const lightTopic = (root: string, suffix: string, leaf: 'state' | 'set') => `${root}/on${suffix}/${leaf}`;

function kelvinRange(properties: Properties, suffix: string): [min: number, max: number] {
  const { min, max } = { ...CONTROLS.color_temperature, ...properties[`color_temperature${suffix}`] };
  return [Math.ceil(min), Math.floor(max)];
}

export function lights({ kind, properties }: Info, root: string): Composite[] {
  return lightsIn(kind, properties).map((suffix) => {
    const has = (part: string) => properties[part + suffix]?.role !== undefined;
    const modes = [...(has('color') ? ['rgb'] : []), ...(has('color_temperature') ? ['color_temp'] : [])];
    const [min_kelvin, max_kelvin] = kelvinRange(properties, suffix);
    const entity = {
      platform: 'light',
      schema: 'json',
      state_topic: lightTopic(root, suffix, 'state'),
      command_topic: lightTopic(root, suffix, 'set'),
      supported_color_modes: modes.length > 0 ? modes : [has('brightness') ? 'brightness' : 'onoff'],
      brightness: has('brightness'),
      brightness_scale: 100,
      flash: false,
      ...(has('color_temperature') && { color_temp_kelvin: true, min_kelvin, max_kelvin }),
    };
    return { property: `on${suffix}`, suffix, parts: ['on', ...PARTS].map((part) => part + suffix), entity };
  });
}

/** Gives the options with which a light also takes the choices of its `effect`. */
export function effectsOf({ profile }: Thing, suffix: string): object | undefined {
  const { role, choices } = own(profile.properties, `effect${suffix}`) ?? {};
  return role && choices && { effect: true, effect_list: choices };
}

export function lightState(thing: Thing, suffix: string): object {
  const on = valueIn(thing, `on${suffix}`);
  const state = typeof on === 'boolean' ? (on ? 'ON' : 'OFF') : null;
  return { state, brightness: numberIn(thing, `brightness${suffix}`), ...shadeOf(thing, suffix) };
}

/** Home Assistant shows a light as either coloured or white. It is the one reported last, or white if both came at once. */
function shadeOf(thing: Thing, suffix: string): object | undefined {
  const settable = (name: string) => (thing.profile.properties[name]?.role ? heldBy(thing, name) : undefined);
  const [color, white] = [settable(`color${suffix}`), settable(`color_temperature${suffix}`)];
  if (white && (!color || (white.steady - color.steady || white.since - color.since) >= 0))
    return { color_mode: 'color_temp', color_temp: Math.round(Number(white.value)) };
  const [r, g, b] = Buffer.from(textIn(thing, `color${suffix}`)?.slice(1) ?? '', 'hex');
  return color && b !== undefined ? { color_mode: 'rgb', color: { r, g, b } } : undefined;
}

/** Turns one of Home Assistant's commands into the payload of a `set/` for each property. The setters judge the values. */
export function lightRequests(thing: Thing, suffix: string, payload: string): [property: string, payload: string][] {
  const { state = null, brightness, color, color_temp: kelvin, effect, transition } = fieldsOf(parseJson(payload));
  const [min, max] = kelvinRange(thing.profile.properties, suffix);
  const { r, g, b } = fieldsOf(color);
  const hex = [r, g, b].map((level) => Number(level).toString(16).padStart(2, '0')).join('');
  const shade = {
    color: color === undefined ? color : `#${hex}`,
    // A scene gives all its lights one shade of white, and each should come as near to it as it can.
    color_temperature: typeof kelvin === 'number' ? Math.min(max, Math.max(min, kelvin)) : kelvin,
  };
  // Every command says ON. Switching on a light that is on would cut short the fade that was just begun.
  const isAdjustment = [brightness, color, kelvin].some((part) => part !== undefined) && state === 'ON';
  const on = isAdjustment && valueIn(thing, `on${suffix}`) === true ? undefined : state;
  // The brightness goes first so that the light does not flash at its old one, and many bulbs ignore a colour while off.
  return Object.entries(state === 'ON' ? { brightness, on, ...shade, effect } : { on })
    .filter(([, value]) => value !== undefined)
    .map(([part, value]) => [part + suffix, JSON.stringify({ value, transition })]);
}

const fieldsOf = (value: Value | undefined): Readonly<Record<string, Value | undefined>> => Object(value);

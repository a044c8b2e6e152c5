// Turns a message in the converters' own terms into requests to its node's setters.
import { randomUUID } from 'node:crypto';
import type { Models } from 'zigbee-herdsman';
import { own, type Value } from '../../../../schemas/properties.js';
import { round } from '../../../../schemas/units.js';
import type { RawMessage, RawValues, Translation } from '../../../../schemas/zigbee-raw.js';
import type { DeviceConverters } from '../device-converters.js';
import type { Field } from '../field.js';
import { hasEndpoint, type Key, reachesAnyCluster, resolveKey } from './keys.js';

/** The `native` part of a command, which is what its value alone does not say. */
export type Native = Pick<RawMessage, 'endpoint'> & {
  /** The value in the converters' own unit or form, which is finer than the node's. */
  readonly raw?: Value;
  /** The keys that the converter reads beside it, such as `transition` and `on_time`. */
  readonly beside?: RawValues;
  /** A light's `brightness` and `on` with the same `frame` are sent as one. */
  readonly frame?: string;
};

/** A key of the message, with the value that was given for it. */
type Entry = Key & { readonly name: string; readonly given: Value };
/** An entry that one of the node's own setters takes. */
type Setting = Entry & { readonly field: Field; readonly value: Value };

const isWord = (given: Value, word: unknown) =>
  word !== undefined && `${given}`.toLowerCase() === `${word}`.toLowerCase();
const isColor = ({ field }: Entry) => field?.control === 'color' || field?.control === 'color_temperature';
const isOff = ({ field, value }: Setting) => field.control === 'on' && value === false;
const haveOneConverter = ({ converter: a }: Entry, { converter: b }: Entry) =>
  a?.converter.key !== undefined && a.converter === b?.converter && a.endpoint === b.endpoint;
const valuesOf = (entries: readonly Entry[], key: 'name' | 'bare') =>
  Object.fromEntries(entries.map((entry) => [entry[key], entry.given]));

export function translate(device: Models.Device, converters: DeviceConverters, message: RawMessage): Translation {
  const { verb, endpoint } = message;
  if (endpoint !== undefined && !hasEndpoint(device, converters, endpoint))
    return { requests: [], faults: [`It has no endpoint "${endpoint}".`] };
  const { transition, ...values } = message.values;
  const all = Object.entries(values).map(([name, given = null]) => {
    return { ...resolveKey(device, converters, name, message), name, given };
  });
  const faults = all.flatMap(({ name, converter }) => (converter ? [] : `Its model cannot ${verb} "${name}".`));
  const entries = all.filter(({ converter }) => converter);

  const settings = verb === 'set' ? settingsIn(entries, converters) : [];
  const others = entries.filter(({ name }) => !settings.some((setting) => setting.name === name));
  const frame = randomUUID();
  const requestFor = (setting: Setting) => {
    const { field, value, given } = setting;
    const partner = settings.find((other) => other !== setting && areOneFrame(setting, other));
    const parts = others.filter((other) => haveOneConverter(setting, other) && !isColor(other));
    // IKEA's bulbs drop a colour that comes during a fade, so the converter dims at once if it sees one.
    const colors = entries.filter((other) => isColor(other) && !haveOneConverter(setting, other));
    const beside = {
      ...valuesOf(field.control === 'brightness' ? [...parts, ...colors] : parts, 'bare'),
      ...(partner?.field.control === 'on' && { [partner.bare]: partner.field.write(partner.value) as Value }),
      ...(setting.converter?.converter.key && { transition }),
    };
    const raw = field.control === 'color' ? given : typeof value === 'number' ? asNumber(given) : undefined;
    const native: Native = { raw, beside, frame: partner && frame };
    // The node knows best how it will stand when the commands that wait have been done.
    const toggles = field.name === 'on' && settings.length === 1 && isToggle(setting);
    return { property: toggles ? 'toggle' : field.name, value: toggles || value, transition, native };
  };

  const rest = others.filter((other) => !settings.some((setting) => haveOneConverter(setting, other)));
  const value = { ...valuesOf(rest, 'name'), ...(verb === 'set' && { transition }) };
  const property = rest.some(reachesAnyCluster) ? 'zigbee_zcl' : `zigbee_${verb}`;
  const asItIs = rest.length > 0 ? [{ property, value, native: { endpoint } }] : [];
  // Many bulbs take a colour only while they are on, so they are switched on first and off last.
  const first = inOrder(settings.filter((setting) => !isOff(setting)));
  return { requests: [...first.map(requestFor), ...asItIs, ...settings.filter(isOff).map(requestFor)], faults };
}

/** A light that is switched off is not dimmed, and of two colours it takes the first. */
function settingsIn(entries: readonly Entry[], converters: DeviceConverters): Setting[] {
  const settings = entries.flatMap(({ field, ...entry }) => {
    const value = field && entry.given !== null ? settingValue({ ...entry, field }, converters) : undefined;
    return field && value !== undefined ? [{ ...entry, field, value }] : [];
  });
  const givesWayTo = (setting: Setting, other: Setting, isEarlier: boolean) =>
    haveOneConverter(setting, other) &&
    (isColor(setting) ? isColor(other) && isEarlier : setting.field.control === 'brightness' && isOff(other));
  return settings.filter((setting, i) => !settings.some((other, j) => givesWayTo(setting, other, j < i)));
}

function areOneFrame(a: Setting, b: Setting): boolean {
  const controls = [a.field.control, b.field.control];
  return haveOneConverter(a, b) && controls.includes('on') && controls.includes('brightness');
}

/** A brightness that also switches on comes first, then `state`, and then the rest. */
function inOrder(settings: readonly Setting[]): Setting[] {
  const rankOf = (setting: Setting) => {
    if (setting.bare === 'state') return 0;
    return setting.bare !== 'brightness' ? 2 : settings.some((other) => areOneFrame(setting, other)) ? -1 : 1;
  };
  return settings.toSorted((a, b) => rankOf(a) - rankOf(b));
}

const isToggle = ({ field, given }: Entry) =>
  field?.expose.type === 'binary' && isWord(given, field.expose.value_toggle);

function asNumber(given: Value): number | undefined {
  const number = typeof given === 'string' && given.trim() ? Number(given) : given;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

/** Gives the value for the node's setter, which judges it, or undefined for a word that only the converter knows. */
function settingValue(entry: Entry & { field: Field }, { state }: DeviceConverters): Value | undefined {
  const { field, given, whole } = entry;
  const { expose, property, control } = field;
  if (expose.type === 'binary') {
    if (isToggle(entry)) return field.read(state.cache[whole]) !== true;
    return field.read([expose.value_on, expose.value_off].find((word) => isWord(given, word)) ?? given) as Value;
  }
  // A cover also obeys "ON" and "OFF", which its definition does not list.
  if (property.volatile && property.choices?.some((choice) => isWord(given, choice)) === false) return undefined;
  const number = property.type === 'number' ? asNumber(given) : undefined;
  // The converter also takes the name of a shade that lies outside the bulb's range.
  if (number === undefined && control === 'color_temperature' && !own(property.presets ?? {}, `${given}`))
    return undefined;
  if (number === undefined) return field.read(given) as Value;
  const [value, { min = -Infinity, max = Infinity, step }] = [Number(field.read(number)), property];
  // The converter brings a shade of white into the bulb's range, and a setpoint onto the device's steps.
  if (control === 'color_temperature') return Math.min(max, Math.max(min, value));
  return step && value >= min && value <= max ? round(Math.round(value / step) * step, 6) : value;
}

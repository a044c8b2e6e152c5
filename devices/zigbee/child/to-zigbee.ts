// Turns a command into calls of a `toZigbee` converter.
import type { Models } from 'zigbee-herdsman';
import type { Value } from '../../../schemas/properties.js';
import type { Command } from '../../../schemas/report.js';
import { VIEW_PROPERTIES } from '../../../schemas/zigbee2mqtt.js';
import { converterFor } from './converter-for.js';
import { type DeviceConverters, exposesOf } from './device-converters.js';
import type { Payload } from './device-state.js';
import { keyOf } from './exposes.js';
import type { Field } from './field.js';
import { messageSender, sendSetting } from './raw/requests.js';
import type { Native } from './raw/translate.js';
import { validate } from './validate.js';

const BLINK_SECONDS = 10;
/** Zigbee counts a transition in tenths of a second, in 16 bits. */
const LONGEST_TRANSITION = 6553;

/** Makes requests of a device, on the terms of the command or the chore that they are for. */
export type Radio = <T>(request: () => Promise<T>) => Promise<T>;

export interface DeviceRequest {
  /** Gives what the converter takes the device's state to be afterwards. */
  send(): Promise<Payload | undefined>;
  /** Asks the device for the value, where that can be done. */
  readBack?(): Promise<unknown>;
}

export const fieldNamed = ({ layout }: DeviceConverters, property: string) =>
  [...layout.fields.values()].find(({ name }) => name === property);

/** Gives the reason, as text, if the command cannot be sent. */
export function requestFor(
  device: Models.Device,
  converters: DeviceConverters,
  { property, value, transition, native }: Pick<Command, 'property' | 'value' | 'transition' | 'native'>,
): DeviceRequest | string {
  if (Object.hasOwn(VIEW_PROPERTIES, property)) {
    const send = messageSender(device, converters, property, value, native as Native);
    return typeof send === 'string' ? send : { send };
  }
  const blinker = property === 'identify' && device.endpoints.find((one) => one.supportsInputCluster('genIdentify'));
  if (blinker) {
    const identifytime = Number(converters.context.options.identify_timeout ?? BLINK_SECONDS);
    const blink = () => blinker.command('genIdentify', 'identify', { identifytime }, { disableRecovery: true });
    return { send: () => blink().then(() => undefined) };
  }

  const field = fieldNamed(converters, property);
  const expose = field?.expose ?? exposesOf(converters.definition, device).find(({ name }) => name === property);
  if (!expose) return `The device has no setting ${property}.`;
  // The converters read more than they expose, such as other forms of a colour and further parts of a warning.
  const fault = field && !(native && field.property.volatile) && faultIn(field, value);
  if (fault) return fault;

  const converter = converterFor(device, converters, { key: keyOf(expose), endpoint: expose.endpoint });
  if (!converter) return `No converter can set ${property} on this model.`;

  return {
    async send() {
      converters.state.expect(property, value);
      if (field && native) return sendSetting(converters, converter, field, value, native as Native);
      const raw = field ? field.write(value) : expose.type === 'binary' ? expose.value_on : 'identify';
      const fade =
        transition === undefined ? {} : { transition: Math.min(LONGEST_TRANSITION, Math.round(transition * 10) / 10) };
      return { [keyOf(expose)]: raw, ...(await converter.set(raw, fade)) };
    },
    readBack: converter.get,
  };
}

function faultIn({ name, control, expose, alternatives }: Field, value: Value): string | undefined {
  if (control === 'color' && value === '#000000') return 'A light cannot shine black. Set on to false.';
  if (!value || typeof value !== 'object') return undefined;
  const faults = [expose, ...alternatives].map((form) => validate(form, value, name));
  return faults.every(Boolean) ? faults.join(' Or: ') : undefined;
}

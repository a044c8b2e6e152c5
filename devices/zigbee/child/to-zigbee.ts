// Finds the `toZigbee` converter and the endpoint for a command.
import type { Models } from 'zigbee-herdsman';
import type { Definition, Expose } from 'zigbee-herdsman-converters';
import type { Value } from '../../../schemas/properties.js';
import type { Command } from '../../../schemas/report.js';
import { type DeviceConverters, exposesOf } from './device-converters.js';
import type { Payload } from './device-state.js';
import type { Field } from './field.js';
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

export function endpointFor(device: Models.Device, definition: Definition, { endpoint }: Expose) {
  return (
    device.getEndpoint(definition.endpoint?.(device)[endpoint ?? 'default'] ?? Number(endpoint)) ?? device.endpoints[0]
  );
}

/** Gives the reason, as text, if the command cannot be sent. */
export function requestFor(
  device: Models.Device,
  converters: DeviceConverters,
  { property, value, transition }: Pick<Command, 'property' | 'value' | 'transition'>,
): DeviceRequest | string {
  const { definition, layout, context } = converters;
  const blinker = property === 'identify' && device.endpoints.find((one) => one.supportsInputCluster('genIdentify'));
  if (blinker) {
    const identifytime = Number(context.options.identify_timeout ?? BLINK_SECONDS);
    const blink = () => blinker.command('genIdentify', 'identify', { identifytime }, { disableRecovery: true });
    return { send: () => blink().then(() => undefined) };
  }

  const field = fieldNamed(converters, property);
  const expose = field?.expose ?? exposesOf(definition, device).find(({ name }) => name === property);
  if (!expose) return `The device has no setting ${property}.`;
  const fault = field && faultIn(field, value);
  if (fault) return fault;

  // Converters know a setting without its endpoint's name, except those that look up data points by the whole key.
  const { endpoint: endpointName, property: whole = expose.name } = expose;
  const suffix = endpointName ? `_${endpointName}` : '';
  const bare = (key: string) => (suffix && key.endsWith(suffix) ? key.slice(0, -suffix.length) : key);
  const serves = ({ endpoints }: { endpoints?: string[] }) =>
    !endpoints || !endpointName || endpoints.includes(endpointName);
  const setters = definition.toZigbee.filter((one) => one.convertSet && serves(one));
  const [converter, key] =
    [bare(whole), whole]
      .map((one) => [setters.find((each) => each.key?.includes(one)), one] as const)
      .find(([found]) => found) ?? ([setters.find((each) => !each.key), bare(whole)] as const);
  const endpoint = endpointFor(device, definition, expose);
  if (!converter || !endpoint) return `No converter can set ${property} on this model.`;

  const ownState = () => Object.entries(context.state).filter(([one]) => bare(one) !== one);
  const metaFor = (message: Payload) => ({
    ...context,
    ...(suffix && {
      state: { ...context.state, ...Object.fromEntries(ownState().map(([one, held]) => [bare(one), held])) },
    }),
    message,
    mapped: definition,
    endpoint_name: endpointName,
    publish: (payload: unknown) => converters.publish(payload),
  });
  return {
    async send() {
      const raw = field ? field.write(value) : expose.type === 'binary' ? expose.value_on : 'identify';
      const fade = transition !== undefined && {
        transition: Math.min(LONGEST_TRANSITION, Math.round(transition * 10) / 10),
      };
      converters.state.expect(property, value);
      const state = (await converter.convertSet?.(endpoint, key, raw, metaFor({ [key]: raw, ...fade })))?.state ?? {};
      const named = (one: string) => (layout.fields.has(one + suffix) || one === 'color_mode' ? one + suffix : one);
      return { [whole]: raw, ...Object.fromEntries(Object.entries(state).map(([one, held]) => [named(one), held])) };
    },
    readBack: converter.convertGet && (async () => converter.convertGet?.(endpoint, key, metaFor({ [key]: '' }))),
  };
}

function faultIn({ name, control, expose, alternatives }: Field, value: Value): string | undefined {
  if (control === 'color' && value === '#000000') return 'A light cannot shine black. Set on to false.';
  if (!value || typeof value !== 'object') return undefined;
  const faults = [expose, ...alternatives].map((form) => validate(form, value, name));
  return faults.every(Boolean) ? faults.join(' Or: ') : undefined;
}

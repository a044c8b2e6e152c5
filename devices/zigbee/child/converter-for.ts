// Finds the `toZigbee` converter and the endpoint for one of the converters' keys.
import type { Models } from 'zigbee-herdsman';
import type { Definition, Tz } from 'zigbee-herdsman-converters';
import type { DeviceConverters } from './device-converters.js';
import type { Payload } from './device-state.js';

export interface BoundConverter {
  readonly converter: Tz.Converter;
  readonly endpoint: Models.Endpoint;
  /** Gives what the converter takes the device's state to be afterwards. `beside` joins the message that it reads. */
  set(raw: unknown, beside?: Payload): Promise<Payload>;
  readonly get: ((raw?: unknown) => Promise<unknown>) | undefined;
}

/** A key, such as `state_l2`, and the name of its endpoint. */
interface Target {
  readonly key: string;
  readonly endpoint?: string;
}

export function endpointFor(device: Models.Device, definition: Definition, { endpoint }: Pick<Target, 'endpoint'>) {
  return (
    device.getEndpoint(definition.endpoint?.(device)[endpoint ?? 'default'] ?? Number(endpoint)) ?? device.endpoints[0]
  );
}

export function converterFor(
  device: Models.Device,
  converters: DeviceConverters,
  { key: whole, endpoint: endpointName }: Target,
  verb: 'set' | 'get' = 'set',
): BoundConverter | undefined {
  const { definition, layout, context } = converters;
  // Converters know a setting without its endpoint's name, except those that look up data points by the whole key.
  const suffix = endpointName ? `_${endpointName}` : '';
  const bare = (key: string) => (suffix && key.endsWith(suffix) ? key.slice(0, -suffix.length) : key);
  const serves = ({ endpoints }: { endpoints?: string[] }) =>
    !endpoints || !endpointName || endpoints.includes(endpointName);
  const able = definition.toZigbee.filter((one) => (verb === 'set' ? one.convertSet : one.convertGet) && serves(one));
  const [converter, key] =
    [bare(whole), whole]
      .map((one) => [able.find((each) => each.key?.includes(one)), one] as const)
      .find(([found]) => found) ?? ([able.find((each) => !each.key), bare(whole)] as const);
  const endpoint = endpointFor(device, definition, { endpoint: endpointName });
  if (!converter || !endpoint) return undefined;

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
  // On an endpoint that the definition does not expose, `state` is not the exposed `state`.
  const isOwn = (one: string) => layout.fields.has(one + suffix) || one === 'color_mode' || !layout.fields.has(whole);
  const named = (one: string) => (isOwn(one) ? bare(one) + suffix : one);
  return {
    converter,
    endpoint,
    async set(raw, beside) {
      const state = (await converter.convertSet?.(endpoint, key, raw, metaFor({ [key]: raw, ...beside })))?.state ?? {};
      return Object.fromEntries(Object.entries(state).map(([one, held]) => [named(one), held]));
    },
    get: converter.convertGet && (async (raw = '') => converter.convertGet?.(endpoint, key, metaFor({ [key]: raw }))),
  };
}

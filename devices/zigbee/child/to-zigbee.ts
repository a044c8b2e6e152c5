// Finds the `toZigbee` converter and the endpoint for a command.
import type { Models } from 'zigbee-herdsman';
import { own } from '../../../schemas/properties.js';
import type { Command } from '../../../schemas/report.js';
import { type DeviceConverters, exposesOf } from './device-converters.js';
import { validate } from './validate.js';

const BLINK_SECONDS = 10;

export interface DeviceRequest {
  /** Gives what the converter takes the device's state to be afterwards. */
  send(): Promise<Record<string, unknown> | undefined>;
  /** Asks the device for the value, where that can be done. */
  readBack?(): Promise<unknown>;
}

/** Gives the reason, as text, if the command cannot be sent. */
export function requestFor(
  device: Models.Device,
  converters: DeviceConverters,
  { property, value }: Omit<Command, 'id' | 'expiresIn'>,
): DeviceRequest | string {
  const { definition, layout, context } = converters;
  const blinker = property === 'identify' && device.endpoints.find((one) => one.supportsInputCluster('genIdentify'));
  if (blinker) {
    const blink = () =>
      blinker.command('genIdentify', 'identify', { identifytime: BLINK_SECONDS }, { disableRecovery: true });
    return { send: () => blink().then(() => undefined) };
  }

  const field = [...layout.fields.values()].find(({ name }) => name === property);
  const expose = field?.expose ?? exposesOf(definition, device).find(({ name }) => name === property);
  if (!expose) return `The device has no setting ${property}.`;
  if (field && value && typeof value === 'object') {
    const faults = [expose, ...field.alternatives].map((form) => validate(form, value, property));
    if (faults.every(Boolean)) return faults.join(' Or: ');
  }
  const raw = field ? field.write(value) : expose.type === 'binary' ? expose.value_on : 'identify';

  // Converters know a setting without its endpoint's name, except those that look up data points by the whole key.
  const { endpoint: endpointName, property: whole = expose.name } = expose;
  const key = endpointName && whole.endsWith(`_${endpointName}`) ? whole.slice(0, -endpointName.length - 1) : whole;
  const serves = ({ endpoints }: { endpoints?: string[] }) =>
    !endpoints || !endpointName || endpoints.includes(endpointName);
  const setters = definition.toZigbee.filter((one) => one.convertSet && serves(one));
  const [converter, known] =
    [key, whole]
      .map((one) => [setters.find((each) => each.key?.includes(one)), one] as const)
      .find(([found]) => found) ?? ([setters.find((each) => !each.key), key] as const);
  const id = definition.endpoint?.(device)[endpointName ?? 'default'] ?? Number(endpointName);
  const target = device.getEndpoint(id) ?? device.endpoints[0];
  if (!converter || !target) return `No converter can set ${property} on this model.`;
  const endpoint = device.type === 'Router' ? target : withoutRecovery(target);

  const meta = {
    ...context,
    message: { [known]: raw },
    mapped: definition,
    endpoint_name: endpointName,
    publish: (payload: unknown) => converters.publish(payload),
  };
  return {
    async send() {
      const state = (await converter.convertSet?.(endpoint, known, raw, meta))?.state ?? {};
      const named = (one: string) =>
        endpointName && layout.fields.has(`${one}_${endpointName}`) ? `${one}_${endpointName}` : one;
      return { [whole]: raw, ...Object.fromEntries(Object.entries(state).map(([one, held]) => [named(one), held])) };
    },
    readBack: converter.convertGet && (async () => converter.convertGet?.(endpoint, known, meta)),
  };
}

/** Where the options go among each method's arguments. */
const OPTIONS_AT = { read: 2, write: 2, command: 3 };

/**
 * herdsman takes a sleeping device's silence for a broken route, and spends a quarter of a minute on mending it. All that
 * time it sends the device nothing else, and so would miss the moment when it wakes.
 */
function withoutRecovery(endpoint: Models.Endpoint): Models.Endpoint {
  return new Proxy(endpoint, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name);
      const at = own(OPTIONS_AT, String(name));
      if (at === undefined || typeof member !== 'function') return member;
      return (...given: object[]) => {
        given[at] = { ...given[at], disableRecovery: true };
        return member.apply(target, given);
      };
    },
  });
}

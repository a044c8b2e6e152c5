// Finds what a key of a message in the converters' own terms, such as `state_l2`, is about.
import type { Models } from 'zigbee-herdsman';
import { toZigbee } from 'zigbee-herdsman-converters';
import type { RawMessage } from '../../../../schemas/zigbee-raw.js';
import { type BoundConverter, converterFor, endpointFor } from '../converter-for.js';
import type { DeviceConverters } from '../device-converters.js';
import { type Field, isSettable } from '../field.js';

export interface Key {
  /** With its endpoint's name. */
  readonly whole: string;
  readonly bare: string;
  /** The node's setting that it stands for, if there is one. */
  readonly field: Field | undefined;
  readonly converter: BoundConverter | undefined;
}

/** These could take a device out of its groups or reset it, which an automation may not. */
const ANY_CLUSTER = [toZigbee.read, toZigbee.write, toZigbee.command, toZigbee.zcl_command, toZigbee.factory_reset];

export const reachesAnyCluster = ({ converter }: Key) => ANY_CLUSTER.some((one) => one === converter?.converter);

/** The names by which the converters know the device's endpoints, with their numbers. */
const endpointsOf = (device: Models.Device, { definition }: DeviceConverters) =>
  Object.entries(definition.endpoint?.(device) ?? {}).filter(([name]) => name !== 'default');

export function hasEndpoint(device: Models.Device, converters: DeviceConverters, given: string): boolean {
  const isNamed = given === 'default' || endpointsOf(device, converters).some(([name]) => name === given);
  return isNamed || device.getEndpoint(Number(given)) !== undefined;
}

export function resolveKey(
  device: Models.Device,
  converters: DeviceConverters,
  given: string,
  message: Pick<RawMessage, 'verb' | 'endpoint'>,
): Key {
  const { definition, layout } = converters;
  const endpoints = endpointsOf(device, converters);
  const inKey = layout.fields.has(given)
    ? layout.fields.get(given)?.expose.endpoint
    : endpoints.find(([name]) => given.endsWith(`_${name}`))?.[0];
  const inTopic = endpoints.find((one) => one.map(String).includes(message.endpoint ?? ''))?.[0] ?? message.endpoint;
  const isUsual =
    !layout.fields.has(`${given}_${inTopic}`) &&
    endpointFor(device, definition, { endpoint: inTopic }) === endpointFor(device, definition, {});
  const endpoint = inKey ?? (isUsual ? undefined : inTopic);
  const whole = inKey || !endpoint ? given : `${given}_${endpoint}`;
  const field = layout.fields.get(whole);
  return {
    whole,
    bare: endpoint && whole.endsWith(`_${endpoint}`) ? whole.slice(0, -endpoint.length - 1) : whole,
    field: field && isSettable(field.expose) ? field : undefined,
    converter: converterFor(device, converters, { key: whole, endpoint }, message.verb),
  };
}

// Sends the commands that were asked for in the converters' own terms.
import type { Models } from 'zigbee-herdsman';
import type { Value } from '../../../../schemas/properties.js';
import type { RawValues } from '../../../../schemas/zigbee-raw.js';
import type { BoundConverter } from '../converter-for.js';
import type { DeviceConverters } from '../device-converters.js';
import type { Payload } from '../device-state.js';
import { keyOf } from '../exposes.js';
import type { Field } from '../field.js';
import { reachesAnyCluster, resolveKey } from './keys.js';
import type { Native } from './translate.js';

function inTurn(
  { sendOrder, raw }: DeviceConverters,
  verb: 'set' | 'get',
  send: () => Promise<Payload>,
): Promise<Payload> {
  const sent = sendOrder.next(send);
  raw?.during(verb, sent);
  return sent;
}

export function sendSetting(
  converters: DeviceConverters,
  converter: BoundConverter,
  field: Field,
  value: Value,
  { raw, beside, frame }: Native,
): Promise<Payload> {
  const { sendOrder } = converters;
  return inTurn(converters, 'set', async () => {
    const shared = frame && field.control === 'on' ? sendOrder.take(frame) : undefined;
    if (shared && keyOf(field.expose) in shared) return shared;
    const state = await converter.set(raw ?? field.write(value), beside);
    if (frame && field.control !== 'on') sendOrder.sent(frame, state);
    return state;
  });
}

/** For `zigbee_set`, `zigbee_zcl` and `zigbee_get`. Gives the reason, as text, if the message cannot be sent. */
export function messageSender(
  device: Models.Device,
  converters: DeviceConverters,
  property: string,
  value: Value,
  { endpoint }: Native = {},
): (() => Promise<Payload>) | string {
  const verb = property === 'zigbee_get' ? 'get' : 'set';
  const { transition, ...values } = Array.isArray(value) ? ({} as RawValues) : (value as RawValues);
  const keys = Object.entries(values).map(([name, given]) => {
    return { ...resolveKey(device, converters, name, { verb, endpoint }), given };
  });
  const unknown = keys.find(({ converter }) => !converter);
  if (keys.length === 0) return `${property} must be a JSON object with one of the converters' keys.`;
  if (unknown) return `This model cannot ${verb} "${unknown.whole}".`;
  const guarded = property === 'zigbee_zcl' ? undefined : keys.find(reachesAnyCluster);
  if (guarded) return `"${guarded.whole}" goes by zigbee_zcl, which takes an installer.`;

  return () =>
    inTurn(converters, verb, async () => {
      const [state, done] = [{}, new Set<(typeof keys)[number]>()];
      for (const key of keys) {
        const { converter: bound, given } = key;
        if (verb === 'get') await bound?.get?.(given);
        if (verb === 'get' || !bound || done.has(key)) continue;
        // A converter with several keys reads them all from the message in one call.
        const isKeyed = bound.converter.key !== undefined;
        const own = keys.filter(
          ({ converter: other }) => other?.converter === bound.converter && other.endpoint === bound.endpoint,
        );
        for (const other of isKeyed ? own : []) done.add(other);
        const beside = {
          ...Object.fromEntries(own.map((one) => [one.bare, one.given])),
          ...(transition !== undefined && { transition }),
        };
        Object.assign(state, await bound.set(given, isKeyed ? beside : {}));
      }
      return state;
    });
}

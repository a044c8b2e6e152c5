import type { EventFields } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { GatewayInput } from '../core/gateway/kind.js';
import type { Owner } from './owner.js';

/** How the gateway's own parts publish its read-only properties and its events. */
export function gatewayState(owner: Owner) {
  const submit = (input: GatewayInput) => owner.submit(owner.things.gateway, input, { type: 'gateway' });
  return {
    declare: (properties: Properties, timezone: string) => submit({ type: 'declare', properties, timezone }),
    show: (property: string, value: Value) => submit({ type: 'show', property, value }),
    announce: (name: string, fields: EventFields) => submit({ type: 'event', name, fields }),
  };
}

export type GatewayState = ReturnType<typeof gatewayState>;

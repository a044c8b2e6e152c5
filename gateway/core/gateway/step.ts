import type { EventFields } from '../../../schemas/payloads.js';
import type { Properties, Value } from '../../../schemas/properties.js';
import { propertyOf } from '../catalog.js';
import { endsAt, expireCountdown } from '../countdown.js';
import { Draft, type Step } from '../draft.js';
import type { Gateway, Now } from '../thing.js';

export type GatewayInput =
  /** `properties` are those that the running drivers and feeds add. */
  | { readonly type: 'restart'; readonly properties: Properties }
  | { readonly type: 'set' | 'show'; readonly property: string; readonly value: Value }
  | { readonly type: 'event'; readonly name: string; readonly fields: EventFields }
  | { readonly type: 'wake' };

export function newGateway(id: string): Gateway {
  return { kind: 'gateway', id, profile: { properties: {}, settings: {} }, live: { values: {} } };
}

export function stepGateway(before: Gateway, input: GatewayInput, now: Now): Step<Gateway> {
  const gateway = new Draft(input.type === 'restart' ? forgetRun(before) : before, now);
  switch (input.type) {
    case 'restart':
      gateway.describe({ properties: input.properties });
      gateway.applyDefaults({});
      gateway.show('status', 'online');
      gateway.show('problems', []);
      break;
    case 'set':
      if (propertyOf(gateway, input.property)?.countdown) gateway.show(input.property, input.value);
      else gateway.configure(input.property, input.value, true);
      break;
    case 'show':
      gateway.update(input.property, input.value);
      break;
    case 'event':
      gateway.fire(input.name, input.fields);
      break;
    case 'wake':
      break;
  }
  expireCountdown(gateway, 'pairing');
  expireCountdown(gateway, 'walk_test');
  return gateway.finish(Math.min(endsAt(gateway, 'pairing'), endsAt(gateway, 'walk_test')));
}

/** Only a walk test carries on. Above all, pairing is closed. */
function forgetRun(gateway: Gateway): Gateway {
  const { walk_test } = gateway.live.values;
  return { ...gateway, live: { values: walk_test ? { walk_test } : {} } };
}

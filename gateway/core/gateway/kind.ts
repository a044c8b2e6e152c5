import { KINDS } from '../../../schemas/kinds.js';
import type { EventFields } from '../../../schemas/payloads.js';
import type { Properties, Value } from '../../../schemas/properties.js';
import type { Input } from '../change.js';
import { endsAt, expireCountdown } from '../countdown.js';
import { Draft } from '../draft.js';
import type { Kind } from '../kind.js';
import { nodesOf } from '../node/state.js';
import { type Live, newThing, type Profile, propertyOf, type Site, type Thing } from '../thing.js';
import { expireWalkTest, judgeAmong, setWalkTest } from '../walk-test.js';
import { checkLocation, checkTimezone } from './place.js';
import { changePlan, type PlanInput, showPlanned } from './planned.js';

export type GatewayInput =
  | Input
  | PlanInput
  /** The properties that the running drivers and feeds add to the gateway's own, and the machine's time zone. */
  | { readonly type: 'declare'; readonly properties: Properties; readonly timezone: string }
  /** A read-only property's value, which is published if it has changed. */
  | { readonly type: 'show'; readonly property: string; readonly value: Value }
  | { readonly type: 'event'; readonly name: string; readonly fields: EventFields };

const COUNTDOWNS = ['pairing', 'mute'];

type GatewayLive = Live & { readonly interrupted?: boolean };

export const gatewayKind: Kind<Thing, GatewayInput> = {
  schema: KINDS.gateway,
  create: (id, { type }) => (type === 'restart' ? newThing(KINDS.gateway, id) : undefined),

  step(before, input, now, site) {
    const gateway = new Draft(input.type === 'restart' ? forgetRun(before) : before, now);
    const judge = judgeAmong(gateway, () => nodesOf(site).values(), site);
    if (input.type === 'declare') {
      gateway.describe({ properties: input.properties });
      gateway.applyDefaults({ timezone: input.timezone });
    } else if (input.type === 'show') gateway.update(input.property, input.value);
    else if (input.type === 'event') gateway.fire(input.name, input.fields);
    else if (input.type === 'restart') gateway.show('status', 'online');
    else if (input.type === 'plan') changePlan(gateway, input);
    else if (input.type === 'set') {
      if (input.property === 'walk_test') setWalkTest(gateway, input.value, judge);
      else if (propertyOf(gateway, input.property)?.countdown) gateway.show(input.property, input.value);
      else gateway.configure(input.property, input.value, true);
    }
    if (input.type === 'restart' || input.type === 'plan') showPlanned(gateway);
    for (const countdown of COUNTDOWNS) expireCountdown(gateway, countdown);
    const walkEndsAt = expireWalkTest(gateway, judge);
    return gateway.finish(Math.min(walkEndsAt, ...COUNTDOWNS.map((countdown) => endsAt(gateway, countdown))));
  },

  check(_, { property, value, via }, { site }) {
    if (property === 'timezone') return checkTimezone(String(value));
    if (property === 'location') return value === null ? undefined : checkLocation(value);
    if (property !== 'pairing' || via === undefined) return undefined;
    const repeater = nodesOf(site).get(via);
    if (!repeater) return { code: 'unknown_node', reason: `via must be a node's id, and "${via}" is not.` };
    if (repeater.profile.description.repeater) return undefined;
    return { code: 'bad_value', reason: `via must name a repeater, and "${via}" is not one.` };
  },
};

/** Of the gateway's live values only a walk test, a mute and the clock's state outlive a restart. Above all, pairing is closed. */
function forgetRun(gateway: Thing): Thing<Profile, GatewayLive> {
  const { walk_test, mute, clock, status } = gateway.live.values;
  const values = { ...(walk_test && { walk_test }), ...(mute && { mute }), ...(clock && { clock }) };
  return { ...gateway, live: { values, interrupted: status?.value === 'online' } };
}

/** Says whether the run before this one ended without a stop, as at a power cut. */
export const wasInterrupted = ({ gateway }: Site) => (gateway.live as GatewayLive).interrupted === true;

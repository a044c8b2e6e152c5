// A door lock: a settable boolean `state`, beside a `lock_state` that says where the bolt really is.
import type { Properties } from '../../../schemas/properties.js';
import { type Composite, suffixesOf, translated } from './entity.js';

const STATES = { locked: 'LOCKED', unlocked: 'UNLOCKED', not_fully_locked: 'JAMMED' };

export function locks(properties: Properties, root: string): Composite[] {
  return suffixesOf(Object.keys(properties), 'lock_state').flatMap((suffix) => {
    const [state, bolt] = [`state${suffix}`, `lock_state${suffix}`];
    if (!properties[state]?.role || properties[state].type !== 'boolean') return [];
    const entity = {
      platform: 'lock',
      command_topic: `${root}/set/${state}`,
      payload_lock: 'true',
      payload_unlock: 'false',
      state_topic: `${root}/state/${bolt}`,
      value_template: translated(STATES),
    };
    return { property: state, suffix, parts: [state, bolt], entity };
  });
}

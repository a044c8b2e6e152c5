// A blind, shutter or curtain: a settable `state` that takes OPEN and CLOSE, perhaps with a `position` and a `tilt`.
import type { Properties } from '../../../schemas/properties.js';
import { type Composite, suffixesOf, translated } from './entity.js';

/** A cover ignores an empty payload, and would log `None` as a fault. */
const PERCENT = "{{ value_json.value | round | int if value else '' }}";

export function covers(properties: Properties, root: string): Composite[] {
  return suffixesOf(Object.keys(properties), 'state').flatMap((suffix) => {
    const [state, position, tilt] = [`state${suffix}`, `position${suffix}`, `tilt${suffix}`] as const;
    const { role, choices = [] } = properties[state] ?? {};
    if (!role || !choices.includes('OPEN') || !choices.includes('CLOSE')) return [];
    const setTopic = (name: string) => properties[name]?.role && `${root}/set/${name}`;
    // `state` is only the last command, such as STOP, so the position tells better whether the cover is closed.
    const openness = properties[position]
      ? { position_topic: `${root}/state/${position}`, position_template: PERCENT }
      : { state_topic: `${root}/state/${state}`, value_template: translated({ OPEN: 'open', CLOSE: 'closed' }) };
    const entity = {
      platform: 'cover',
      command_topic: setTopic(state),
      payload_stop: choices.includes('STOP') ? 'STOP' : null,
      ...openness,
      set_position_topic: setTopic(position),
      ...(properties[tilt] && {
        tilt_status_topic: `${root}/state/${tilt}`,
        tilt_status_template: PERCENT,
        tilt_command_topic: setTopic(tilt),
        payload_stop_tilt: null,
      }),
    };
    return { property: state, suffix, parts: [state, position, tilt], entity };
  });
}

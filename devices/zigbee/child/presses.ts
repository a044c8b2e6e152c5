import type { Scalar } from '../../../schemas/properties.js';
import type { Press } from '../../../schemas/report.js';
import type { Layout } from './exposes.js';

type Payload = Readonly<Record<string, unknown>>;

/**
 * Takes the presses out of what the converters gave. Their fields are the `action_…` keys and all other keys that the
 * definition does not expose, such as `button`. `rest` is what is left to be read as state.
 */
export function splitPresses(payload: Payload, layout: Layout): { presses: Press[]; rest: Payload } {
  const { buttons, fields, motion } = layout;
  const pressed = [...buttons].filter(([key]) => (payload[key] ?? '') !== '');
  const isState = (key: string) => fields.has(key) || motion.some((signal) => signal.key === key);
  const isOfPress = (key: string) => !isState(key) && (pressed.length > 0 || key.startsWith('action_'));
  const entries = Object.entries(payload).filter(([key]) => !buttons.has(key));
  const details = entries.flatMap(([key, value]) =>
    isOfPress(key) ? flatten(key.replace(/^action_/, ''), value) : [],
  );
  return {
    presses: pressed.map(([key, button]) => ({
      ...Object.fromEntries(details),
      ...(button && { button }),
      action: String(payload[key]),
    })),
    rest: Object.fromEntries(entries.filter(([key]) => !isOfPress(key))),
  };
}

/** A field is one plain value, so `color: {x, y}` becomes `color_x` and `color_y`. */
function flatten(key: string, value: unknown): [string, Scalar][] {
  if (value === undefined || value === null) return [];
  if (Buffer.isBuffer(value)) return flatten(key, value.toString('hex'));
  if (typeof value === 'object') return Object.entries(value).flatMap(([part, one]) => flatten(`${key}_${part}`, one));
  return [[key, value as Scalar]];
}

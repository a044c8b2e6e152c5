// What a Zigbee node gains while the Zigbee2MQTT view is on.
import { z } from 'zod';
import { LIMITS } from './limits.js';
import type { Failure } from './payloads.js';
import type { Properties, Value } from './properties.js';

export const DEFAULT_BASE_TOPIC = 'zigbee2mqtt';

const COMMAND = { type: 'json', role: 'automation', device: true, volatile: true, cumulative: true } as const;

export const VIEW_PROPERTIES = {
  zigbee_set: {
    ...COMMAND,
    once: true,
    description: 'Gives the converters a message as it is, such as `{"brightness_step":40}`',
  },
  zigbee_zcl: {
    ...COMMAND,
    role: 'installer',
    once: true,
    description: 'The same, with the keys that reach any cluster: `read`, `write`, `command`, `zclcommand` and `reset`',
  },
  zigbee_get: { ...COMMAND, description: 'Asks the device for the keys of a message, such as `{"state":""}`' },
  zigbee2mqtt_options: {
    type: 'json',
    role: 'installer',
    nullable: true,
    description: 'How the Zigbee2MQTT view publishes it, set whole: `{"retain":true}`',
  },
} as const satisfies Properties;

const text = z.string().max(LIMITS.textLength);

/** The keys and their values are Zigbee2MQTT's. */
export const VIEW_OPTIONS = z
  .strictObject({
    retain: z.boolean(),
    qos: z.literal([0, 1, 2]),
    filtered_attributes: z.array(text.refine(isPattern, 'Not a regular expression')).max(LIMITS.propertiesPerNode),
    last_seen: z.enum(['disable', 'ISO_8601', 'ISO_8601_local', 'epoch']),
    description: text,
  })
  .partial();

export type ViewOptions = z.output<typeof VIEW_OPTIONS>;

function isPattern(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

export function checkViewOptions(value: Value): Failure | undefined {
  const [issue] = VIEW_OPTIONS.nullable().safeParse(value).error?.issues ?? [];
  if (!issue) return undefined;
  const place = ['zigbee2mqtt_options', ...issue.path].join('.');
  const keys = Object.keys(VIEW_OPTIONS.shape).join(', ');
  return { code: 'bad_value', reason: `${place}: ${issue.message}. The keys are ${keys}.` };
}

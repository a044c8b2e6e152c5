// The topics under a thing, and the events that things fire.
import { z } from 'zod';
import { SEVERITIES } from '../alarms.js';
import { KIND_NAMES, type KindName } from '../kinds.js';
import { REJECTION_CODES, WITHHELD } from '../payloads.js';
import { EVENT, INFO, id, maybeText, RESULT, SET, STATE, text } from './shapes.js';

interface Channel {
  readonly path: string;
  readonly by: 'gateway' | 'clients';
  readonly retained: boolean;
  readonly qos: 0 | 1;
  readonly description: string;
}

export const CHANNELS = {
  info: {
    ...({ path: 'info', by: 'gateway', retained: true, qos: 0 } as const),
    description: 'What the thing is, and what properties it has',
  },
  state: {
    ...({ path: 'state/{property}', by: 'gateway', retained: true, qos: 0 } as const),
    description: 'The present value of one property',
  },
  event: {
    ...({ path: 'event/{event}', by: 'gateway', retained: false, qos: 1 } as const),
    description: 'Something that has just happened',
  },
  set: {
    ...({ path: 'set/{property}', by: 'clients', retained: false, qos: 1 } as const),
    description: 'Asks for a change',
  },
  result: {
    ...({ path: 'result', by: 'gateway', retained: false, qos: 1 } as const),
    description: 'What became of a `set/`',
  },
} satisfies Readonly<Record<string, Channel>>;

interface EventType {
  readonly of: readonly KindName[];
  readonly when: string;
  readonly fields: z.ZodRawShape;
  /** The type of the fields that a device may add. */
  readonly others?: z.ZodType;
}

const severity = z.enum(SEVERITIES).describe('How serious the alarm is');

export const EVENTS: Readonly<Record<string, EventType>> = {
  motion: {
    of: ['node', 'zone'],
    when: 'A live detection',
    fields: {
      first: z.boolean().describe('`motion` was false before it'),
      test: z.literal(true).optional().describe('The `test` action fired it'),
      node: id("In a zone's event, the member that saw it").optional(),
    },
  },
  clear: { of: ['node', 'zone'], when: '`motion` went false', fields: {} },
  change: {
    of: ['node'],
    when: 'A boolean input other than `motion` changed, or its first live value is a leak, smoke, gas, tamper or an open door',
    fields: { property: text('The input'), value: z.boolean().describe('Its new value') },
  },
  press: {
    of: ['node'],
    when: "A button, remote or cube was used. It may have the device's own fields too, such as `button` or `step_size`",
    fields: { action: text("`single`, `double`, `hold`, `release`, or the device's own word") },
    others: z.union([z.string(), z.number(), z.boolean()]),
  },
  rejected: {
    of: ['node'],
    when: 'A reading was refused. State keeps its last good value',
    fields: {
      property: text('What the reading was for'),
      raw: text('The text as it was sent'),
      code: z.enum(REJECTION_CODES).describe('Why'),
      reason: text('The same as a sentence'),
    },
  },
  alarm: {
    of: ['node'],
    when: 'An alarm began or ended',
    fields: {
      alarm: text('Its name in `alarms`'),
      property: text('The property that it watches'),
      active: z.boolean().describe('True when it begins'),
      severity,
      value: z.union([z.number(), z.boolean(), z.string()]).nullable().describe("The property's value"),
      limit: z.union([z.number(), z.boolean()]).nullable().describe('The bound, or the level that alarms'),
      unit: maybeText('The unit of `value`, `limit` and `peak`'),
      peak: z.number().nullable().describe('The number that was furthest outside the limit'),
      lasted: z.number().describe('Seconds since the value left its limit, or since a silent node was heard'),
      withdrawn: z.literal(true).optional().describe('It ended because its limit, its reading or its node is gone'),
    },
  },
  acknowledged: {
    of: ['node'],
    when: 'Someone acknowledged an alarm',
    fields: {
      alarm: text('Its name in `alarms`'),
      severity,
      by: text('The account'),
      note: z.string().nullable().describe('What they wrote'),
    },
  },
  configured: {
    of: KIND_NAMES,
    when: "A setting was changed. For a device's own setting, the device has confirmed it",
    fields: {
      property: text('The setting'),
      value: z.unknown().describe('Its new value, or null if that is withheld'),
      withheld: z.enum(WITHHELD).optional().describe('Why the value is left out'),
      by: maybeText('Who changed it: an account, or `rule/<id>`'),
    },
  },
  walk: { of: ['node'], when: 'A detection during a walk test', fields: {} },
  replaced: {
    of: ['node'],
    when: 'Another device has taken over this id',
    fields: { address: text("The new device's address") },
  },
  ran: {
    of: ['rule'],
    when: 'A rule switched on, or began its steps',
    fields: {
      cause: text(
        'The path of the event or value that set it off, `time`, or `found_on` for a lamp that was found on after an outage',
      ),
    },
  },
  ended: { of: ['rule'], when: 'A rule that ran has ended', fields: { reason: text('Why, as a sentence') } },
  skipped: {
    of: ['rule'],
    when: 'A rule had a cause and did not run. A `while` rule says so once for each visit',
    fields: { reason: text('Why, as a sentence') },
  },
  notify: { of: ['rule'], when: "A rule's `notify` step ran", fields: { text: text('What people are told') } },
  join: {
    of: ['gateway'],
    when: 'A Zigbee device took a step in joining or in its interview',
    fields: {
      step: z.enum(['joined', 'interviewing', 'configuring', 'ready', 'failed']).describe('How far it is'),
      address: text("The device's address"),
      node: id("Its node's id, once it has one").optional(),
      vendor: maybeText('Who made it'),
      model: maybeText('Its model'),
      reason: maybeText('What went wrong'),
      advice: maybeText('What to try'),
      note: maybeText('What a device that is ready was not set up for'),
    },
  },
};

/** Every payload's schema, by its name in the API documents. An event's name is like `motion_event`. */
export const PAYLOADS: Readonly<Record<string, z.ZodType>> = {
  info: INFO,
  state: STATE,
  set: SET,
  result: RESULT,
  ...Object.fromEntries(
    Object.entries(EVENTS).map(([name, { when, fields, others }]: [string, EventType]) => {
      const shape = EVENT.extend(fields);
      return [`${name}_event`, (others ? shape.catchall(others) : shape).describe(when)];
    }),
  ),
};

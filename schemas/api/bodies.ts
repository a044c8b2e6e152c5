// What the HTTP API takes and gives.
import { z } from 'zod';
import { type Incident, SEVERITIES } from '../alarms.js';
import { BOARDS, type BoardName, RELAY_LEVELS, SKETCH_PARTS, type SketchPart, type SketchRequest } from '../boards.js';
import { FIRMWARE_STATES, type FirmwareState } from '../firmware.js';
import { PICTURE_TYPES, type Plan } from '../floor-plans.js';
import type { HandoverRow } from '../handover.js';
import type { LabelPlan, LabelRow } from '../labels.js';
import { MAPPING, MAPPINGS, type RecentMessage, type Trial } from '../mapping.js';
import { type HistoryPage, REJECTION_CODES, type Snapshot } from '../payloads.js';
import { RECEIVER, RECEIVER_TYPES, type ReceiverStatus, type ReceiverTest } from '../receivers.js';
import { ROLES } from '../roles.js';
import type { RuleTrial } from '../rule.js';
import { IGNORED, OCCUPANCY_REPORT, POINTS, SERIES_PAGE, temperatureReport } from './history-bodies.js';
import { date, EVENT, INFO, maybeText, RESULT, SET, STATE, text } from './shapes.js';
import { CHECKLIST, SITE_OUTCOME } from './site-bodies.js';

const orNull = (words: string) => z.string().nullable().describe(words);
const [someText, someNumber] = [z.string().nullable(), z.number().nullable()];

const REFUSAL = z.object({
  code: text('A stable word for the cause'),
  reason: text('A sentence that says what is allowed'),
});

const THING = INFO.extend({
  state: z.record(z.string(), STATE).describe('Each property that has a value, by its name'),
}) satisfies z.ZodType<Snapshot>;

const ACCOUNT = z.object({ name: z.string(), role: z.enum(ROLES) });
const lasting = { expires_in: z.number().describe('Seconds') };

const RECENT = z.object({
  topic: z.string(),
  payload: z.string(),
  cut: z.literal(true).optional().describe('The payload was longer than what is kept of it'),
  unread: z.array(z.string()).optional().describe('The values that were not read, if the rest of the message was'),
  account: text('Who sent it; empty for a serial port or a radio'),
  at: date('When it came'),
  count: z.number().describe('Messages on the topic since it entered the list'),
}) satisfies z.ZodType<RecentMessage>;

const TRIAL = RECENT.extend({
  readings: z.array(
    z.object({
      node: z.string(),
      property: z.string(),
      value: z.union([z.number(), z.boolean(), z.string()]).optional(),
      unit: z.string().optional(),
      code: z.enum(REJECTION_CODES).optional().describe('Why the reading would be refused'),
      reason: z.string().optional(),
    }),
  ),
  reason: maybeText('Why there are no readings'),
}) satisfies z.ZodType<Trial>;

const HANDOVER_ROW = z.object({
  ...{ zone: someText, name: z.string(), id: z.string(), family: z.string(), vendor: someText, model: someText },
  ...{ address: z.string(), status: z.string(), battery: someNumber, link_quality: someNumber, rssi: someNumber },
  parent: orNull('The name of the repeater that it is reached through'),
  walk_test: z
    .enum(['passed', 'not tested'])
    .nullable()
    .describe('Whether it has a pass that stands. Null for a node that senses no motion'),
  walk_test_at: someText,
  notes: text('What needs attention, in sentences'),
  walk_result: z.enum(['passed', 'failed']).nullable().describe('The outcome of its latest walk test'),
  walk_result_at: someText,
  repeater: z.boolean(),
  weakest_hop: orNull('The two ends of the weakest hop on its way to the gateway'),
  weakest_link_quality: someNumber,
  scanned_at: orNull('When the mesh that it is part of was last scanned'),
  silent_behind: orNull('The name of the silent repeater behind which it went silent'),
  limits: text('What raises an alarm, in sentences'),
}) satisfies z.ZodType<HandoverRow>;

const INCIDENT = z.object({
  id: text('The id of the event that began it'),
  ...{ node: z.string(), name: z.string(), zone: someText, alarm: z.string(), property: z.string() },
  severity: z.enum(SEVERITIES),
  began: date('When the alarm was raised'),
  ended: orNull('Null while it is active'),
  withdrawn: z.boolean().describe('It ended because its limit, its reading or its node is gone'),
  peak: someNumber.describe('The number that was furthest outside the limit'),
  limit: z.union([z.number(), z.boolean()]).nullable().describe('As it was when the alarm began'),
  unit: someText,
  acknowledged: z.object({ by: z.string(), at: date('When'), note: someText }).nullable(),
}) satisfies z.ZodType<Incident>;

const LABEL_ROW = z.strictObject({
  id: text("A node's id or address"),
  name: z.string().optional(),
  zone: orNull("A zone's name or id, or null for none. A zone that does not exist is made").optional(),
}) satisfies z.ZodType<LabelRow>;

const LABEL_PLAN = z.object({
  changes: z.array(
    z.object({
      ...{ kind: z.enum(['node', 'zone']), id: z.string(), property: z.enum(['name', 'zone']) },
      ...{ from: someText, to: someText },
    }),
  ),
  bad_rows: z.array(z.object({ row: z.int().describe('Counted from 0'), reason: z.string() })),
}) satisfies z.ZodType<LabelPlan>;

const SKETCH = z.strictObject({
  board: z.enum(Object.keys(BOARDS) as BoardName[]),
  id: text("The new node's id"),
  pins: z
    .partialRecord(z.enum(Object.keys(SKETCH_PARTS) as SketchPart[]), z.union([z.string(), z.number()]))
    .optional()
    .describe("Each part's pin. The default is a PIR, where the board can have one, and a DS18B20"),
  relay_active: z.enum(RELAY_LEVELS).optional().describe('The level that switches the relay on. The default is high'),
  relay_max_on: z.int().optional().describe('Seconds after which the board switches the relay off by itself'),
  interval: z.int().optional().describe('Seconds between readings'),
  account: maybeText("A Wi-Fi board's device account"),
  password: maybeText("That account's password"),
  wifi: maybeText("The network's name"),
  wifi_password: maybeText("The network's password"),
  host: maybeText('The gateway as the board reaches it, if not as this request did'),
  port: z.int().optional().describe("The gateway's MQTT port"),
}) satisfies z.ZodType<SketchRequest>;

const RECEIVER_STATUS = z.object({
  ...{ name: z.string(), type: z.enum(RECEIVER_TYPES), host: maybeText('Only an admin is given it') },
  source: z.enum(['config', 'api']).describe('One from the config cannot be changed here'),
  ...{ severity: z.enum(SEVERITIES), zone: z.array(z.string()).nullable(), after: someNumber, repeat: someNumber },
  waiting: z.int().describe('How many notifications it has yet to take'),
  last_delivery: someText,
  failure: orNull('Why the last attempt failed, if it did'),
}) satisfies z.ZodType<ReceiverStatus>;

export const BODIES = {
  refusal: REFUSAL,
  health: z.object({ status: z.literal('ok') }),
  thing: THING,
  things: z.array(THING),
  set: SET,
  result: RESULT,
  failure: z.union([RESULT, REFUSAL]),
  history: z.object({
    points: POINTS,
    ignored: IGNORED,
    next: orNull('The `cursor` of the next page'),
  }) satisfies z.ZodType<HistoryPage>,
  events: z.object({
    events: z
      .array(EVENT.extend({ event: text('Its name'), topic: text('Where it was published') }).loose())
      .describe('Each with the fields of its own too'),
    next: orNull('The `after` of the next page'),
    ignored: IGNORED,
  }),
  incidents: z.object({
    incidents: z.array(INCIDENT),
    next: orNull('The `cursor` of the next page'),
    ignored: IGNORED,
  }),
  series: SERIES_PAGE,
  temperatures: temperatureReport(INCIDENT),
  occupancy: OCCUPANCY_REPORT,
  plan: z.object({
    hash: text("The file's SHA-256, in hex"),
    type: z.enum(PICTURE_TYPES),
    bytes: z.number(),
  }) satisfies z.ZodType<Plan>,
  accounts: z.array(ACCOUNT),
  account_request: z.strictObject({
    role: z.enum(ROLES),
    password: z.string().min(8).max(256).optional().describe('Generated if it is left out'),
  }),
  account: ACCOUNT.extend({ password: maybeText('Only if it was generated. It is never shown again') }),
  code: ACCOUNT.extend({
    code: text('Good for one sign-in'),

    ...lasting,
  }),
  sign_in: z.union([z.strictObject({ code: z.string() }), z.strictObject({ name: z.string(), password: z.string() })]),
  token: ACCOUNT.extend({ token: text("Serves as a Bearer token, and as the account's MQTT password"), ...lasting }),
  session: ACCOUNT.extend({
    now: date("The gateway's clock"),
    console: text('Where a phone finds the console'),
    broker: z
      .object({ host: z.string(), port: z.number(), tls: z.literal(true).optional() })
      .describe('Where a device finds MQTT'),
  }),
  receivers: z.array(RECEIVER_STATUS),
  receiver: RECEIVER_STATUS,
  receiver_request: RECEIVER,
  receiver_test: z.object({
    name: z.string(),
    delivered: z.boolean(),
    reason: orNull('Why it was not'),
  }) satisfies z.ZodType<ReceiverTest>,
  firmware_state: z.object({
    state: z.enum(FIRMWARE_STATES),
    installed_version: z.number().nullable().describe('Null until the device has told it'),
    latest_version: z.number().nullable().describe('Of the image on offer'),
    source: z.enum(['file', 'index']).optional(),
    release_notes: z.string().optional(),
    progress: z.number().optional().describe('Percent'),
    remaining: z.number().optional().describe('Seconds'),
    error: z.string().optional().describe('Why the last check or update failed'),
  }) satisfies z.ZodType<FirmwareState>,
  handover: z.array(HANDOVER_ROW),
  unclaimed: z.array(RECENT),
  mappings: z.union([MAPPING, MAPPINGS]),
  trials: z.array(TRIAL),
  definition: z.looseObject({}).describe("A rule's definition, as rule.schema.json gives it"),
  rule_trial: z.object({
    ...{ from: date('The start of the trial'), to: date('Its end') },
    runs: z.array(
      z.object({
        began: date('When it would have run'),
        ended: orNull('When it would have ended'),
        cause: text('As in `ran`'),
      }),
    ),
    skipped: z.array(z.object({ at: date('When it would have been skipped'), reason: text('Why') })),
  }) satisfies z.ZodType<RuleTrial>,
  labels: z.strictObject({
    rows: z.array(LABEL_ROW),
    dry_run: z.boolean().optional().describe('Only says what would change'),
  }),
  label_plan: LABEL_PLAN,
  bad_labels: z.union([REFUSAL.extend(LABEL_PLAN.shape), REFUSAL]),
  site_outcome: SITE_OUTCOME,
  bad_site: z.union([REFUSAL.extend(SITE_OUTCOME.shape), REFUSAL]),
  planned: CHECKLIST,
  sketch: SKETCH,
  document: z.looseObject({}),
} satisfies Readonly<Record<string, z.ZodType>>;

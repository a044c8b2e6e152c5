// The payloads' types as documented schemas. `satisfies` ties them to the types, and a test checks real traffic.
import { z } from 'zod';
import { KIND_NAMES } from '../kinds.js';
import { LIMITS } from '../limits.js';
import { type Info, RESULT_CODES, type Result, type ResultCode, STATUSES, type State } from '../payloads.js';
import { PROPERTY_TYPES, type Property, type Value } from '../properties.js';
import { RANKED_ROLES } from '../roles.js';
import { ID_PATTERN } from '../topics.js';

export const text = (words: string) => z.string().describe(words);
export const maybeText = (words: string) => z.string().optional().describe(words);
export const date = (words: string) => z.string().meta({ format: 'date-time', description: words });
export const value = (words: string) => z.custom<Value>().describe(words);
export const id = (words: string) => z.string().regex(ID_PATTERN).describe(words);
const number = (words: string) => z.number().optional().describe(words);
const mark = (words: string) => z.literal(true).optional().describe(words);

export const PROPERTY = z.object({
  type: z.enum(PROPERTY_TYPES).describe('An `action` holds no state, and takes `true`'),
  description: maybeText('What it means'),
  unit: maybeText('The unit of its values'),
  min: number('The least value'),
  max: number('The greatest value, or for text the greatest length'),
  step: number('Values are whole multiples of this, counted from `min`'),
  choices: z.array(z.string()).optional().describe('The values of a `choice`'),
  presets: z
    .record(z.string(), z.number())
    .optional()
    .describe('Numbers that have a name. A setter takes either, also outside the range'),
  nullable: mark('It may also be null'),
  default: value('Its value until someone sets it').optional(),
  role: z.enum(RANKED_ROLES).optional().describe('The least role that may set it. Without one it is read-only'),
  device: mark('The device holds the value, so setting it is a command that the device must acknowledge'),
  volatile: mark('Only worth doing now: it never waits for long and never outlives a restart'),
  once: mark('Its command makes a noise or sends a signal, so it is sent once, now or never'),
  cumulative: mark("A later command does not take an earlier one's place, and it holds no state"),
  format: z.literal('color').optional().describe('Its text is a colour, as `#rrggbb`'),
  countdown: mark("Seconds to stay on. It returns to 0 that long after its state's `at`"),
  quantity: maybeText('What a numbered probe measures: `temperature` for `temperature_2`'),
  about: maybeText('The reading that a setting concerns'),
  endpoints: z
    .array(z.object({ endpoint: z.number(), name: z.string().optional(), remote: z.literal(true).optional() }))
    .optional()
    .describe('The parts of the device that an entry of `groups` or `bindings` may name'),
  option: maybeText("It is the Zigbee converters' option of this name, and null leaves it to them"),
}) satisfies z.ZodType<Property>;

export const INFO = z.object({
  id: id("The thing's id"),
  kind: z.enum(KIND_NAMES).describe('What sort of thing it is'),
  family: maybeText("A node's family of devices"),
  source: maybeText('The way that a node is reached'),
  address: maybeText("A node's own topic or address"),
  vendor: maybeText('Who made the device'),
  model: maybeText("The device's model"),
  firmware: maybeText("The device's firmware"),
  repeater: z.boolean().optional().describe("It passes on other nodes' radio traffic"),
  properties: z.record(z.string(), PROPERTY).describe('Each property by its name'),
}) satisfies z.ZodType<Info>;

export const STATE = z.object({
  value: value('Of the type that `info` gives'),
  unit: maybeText('There if the property has one'),
  at: date('When it was read or set'),
  since: date('When the value last changed'),
  source: id("The thing's id"),
  by: maybeText('Who last changed a control: an account, `rule/<id>`, or `device` if it changed by itself or by hand'),
  connection: maybeText("Only in a gateway's `status` at the uplink's broker: it differs for each connection"),
}) satisfies z.ZodType<State>;

export const SET = z.object({
  value: value('The value that is wanted'),
  request: z.string().max(LIMITS.requestLength).optional().describe('Any text. Each result repeats it'),
  transition: number(
    'For `on`, `toggle`, `brightness`, `color` or `color_temperature`: seconds to fade over, up to 3600',
  ),
  via: maybeText('For `pairing`: the id of the one repeater to join through'),
  install_code: maybeText("For `pairing`: a Zigbee device's install code"),
});

export const RESULT = z.object({
  request: maybeText('As it was given'),
  property: text('The property that was to be set'),
  value: value('The value that was asked for, as the gateway read it'),
  status: z.enum(STATUSES).describe('How the request stands'),
  final: z.boolean().describe('No more results will come for this request'),
  by: maybeText('Who asked: an account, or `rule/<id>`'),
  needed_by: z.array(z.string()).optional().describe('For `remove`: the rules that named the thing, as `rule/<id>`'),
  code: z
    .enum(Object.keys(RESULT_CODES) as ResultCode[])
    .optional()
    .describe('Why it was refused or failed'),
  reason: maybeText('The same as a sentence, which says what is allowed'),
}) satisfies z.ZodType<Result>;

export const EVENT = z.object({
  id: text('Never used again by this gateway, not even after a power cut'),
  at: date('When it happened'),
  source: id("The thing's id"),
});

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** Draft 7, which AsyncAPI, OpenAPI 3.1 and editors all read. Objects stay open, since fields may be added. */
export function toJsonSchema(shape: z.ZodType, io: 'input' | 'output' = 'input'): JsonSchema {
  const { $schema: _, ...schema } = z.toJSONSchema(shape, { target: 'draft-7', io, unrepresentable: 'any' });
  return schema;
}

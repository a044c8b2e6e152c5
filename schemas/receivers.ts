// Who is told of alarms, as the config and the API give them.
import { z } from 'zod';
import { SEVERITIES, type Severity } from './alarms.js';
import { parseSpan } from './amounts.js';
import { LIMITS } from './limits.js';
import { own } from './properties.js';
import { ID_PATTERN, ID_RULE } from './topics.js';

export const RECEIVER_TYPES = ['webhook', 'ntfy', 'mail'] as const;
export type ReceiverType = (typeof RECEIVER_TYPES)[number];

const TYPE_OF_SCHEME: Readonly<Record<string, ReceiverType>> = { http: 'webhook', ntfy: 'ntfy', smtp: 'mail' };
const MAIL_ADDRESS = /^[^\s\p{Cc}@<>(),;:"]+@[^\s\p{Cc}@<>(),;:"]+$/u;
const BASE64 = /^(whsec_)?(?=.{16})([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
/** ntfy keeps these for its own pages, and refuses every message to them. */
const NTFY_RESERVED = /\/(docs|static|file|app|metrics|account|settings|signup|login|v1)\/?$/;

export const RECEIVER_URL_RULE =
  'a URL such as https://example.org/hook, ntfys://ntfy.sh/TOPIC or smtps://USER:PASSWORD@mail.example.org?to=me@example.org';

export function receiverTypeOf(url: string): ReceiverType | undefined {
  if (!URL.canParse(url) || !new URL(url).hostname) return undefined;
  return own(TYPE_OF_SCHEME, new URL(url).protocol.replace(/s?:$/, ''));
}

/** Without `to` or `from`, a login that is an address stands for them. */
export function mailAddressesOf(url: URL): { from: string | undefined; to: string[] } {
  // A plus sign is part of many addresses, and never a space.
  const query = new URLSearchParams(`${url.search}&login=${url.username}`.replaceAll('+', '%2B'));
  const login = query.getAll('login').filter((name) => MAIL_ADDRESS.test(name));
  const given = query.getAll('to').flatMap((list) => list.split(',').map((address) => address.trim()));
  const to = given.length > 0 ? given : login;
  return { from: query.get('from') ?? login[0] ?? to[0], to };
}

/** Says what is wrong with a receiver's URL, without repeating any of it. */
function faultOf(text: string): string | undefined {
  const type = receiverTypeOf(text);
  if (!type) return `It must be ${RECEIVER_URL_RULE}. In a password, write / # ? as %2F %23 %3F.`;
  const url = new URL(text);
  if (type === 'ntfy' && (!/\/[\w-]{1,64}\/?$/.test(url.pathname) || url.search || url.hash))
    return 'An ntfy URL must end in its topic, of up to 64 letters, digits, - and _: ntfys://ntfy.sh/TOPIC.';
  if (type === 'ntfy' && NTFY_RESERVED.test(url.pathname)) return 'ntfy keeps that topic for itself. Choose another.';
  if (type !== 'mail') return undefined;
  const { from = '', to } = mailAddressesOf(url);
  const hasStrayPart = url.pathname.length > 1 || [...url.searchParams.keys()].some((key) => !/^(to|from)$/.test(key));
  if (!hasStrayPart && to.length > 0 && [from, ...to].every((address) => MAIL_ADDRESS.test(address))) return undefined;
  return 'A mail URL must end in its addresses and nothing else: ?to=me@example.org&to=you@example.org&from=gateway@example.org.';
}

const DURATION_RULE = 'It must be a duration from 1s to 7d, such as 15m.';
const seconds = z
  .union([z.string(), z.number()], DURATION_RULE)
  .transform((given) => Math.round((parseSpan(String(given)) ?? 0) / 1000))
  .refine((amount) => amount >= 1 && amount <= 7 * 86_400, DURATION_RULE);
const zoneId = z.string().regex(ID_PATTERN, `It must be a zone's id: ${ID_RULE}.`);

export const RECEIVER_NAME = z.string().regex(ID_PATTERN, `A receiver's name must be ${ID_RULE}.`);

const FIELDS = {
  url: z
    .string(`It must be ${RECEIVER_URL_RULE}.`)
    .trim()
    .max(LIMITS.receiverUrlLength)
    .superRefine((url, context) => {
      const fault = faultOf(url);
      if (fault) context.addIssue(fault);
    })
    .describe('`http(s)://` is a webhook, `ntfy(s)://host/topic` a push, and `smtp(s)://host?to=address` mail'),
  severity: z.enum(SEVERITIES).optional().describe('The least severity that it is told of'),
  zone: z
    .union([zoneId, z.array(zoneId).min(1).max(LIMITS.zones)], `It must be a zone's id, or a list of them.`)
    .transform((given) => [given].flat())
    .optional()
    .describe('It is told only of alarms in these zones, and in the zones inside them'),
  after: seconds.optional().describe('It is told only of what nobody has acknowledged for this many seconds'),
  repeat: seconds.optional().describe('Seconds between reminders of an alarm that nobody has acknowledged'),
  secret: z
    .string()
    .max(LIMITS.textLength)
    .regex(BASE64, 'It must be at least 16 characters of base64, as from "openssl rand -base64 32".')
    .optional()
    .describe("The key of a webhook's Standard Webhooks signature"),
};

const ONLY_WEBHOOKS_ARE_SIGNED = [
  ({ url, secret }: { url: string; secret?: string }) => !secret || receiverTypeOf(url) === 'webhook',
  { path: ['secret'] as string[], message: 'Only a webhook is signed. A password or token goes in the URL.' },
] as const;

export const RECEIVER = z.strictObject(FIELDS).refine(...ONLY_WEBHOOKS_ARE_SIGNED);
export type Receiver = z.output<typeof RECEIVER>;

const NAMED_RECEIVER = z
  .strictObject({ name: RECEIVER_NAME.optional(), ...FIELDS })
  .refine(...ONLY_WEBHOOKS_ARE_SIGNED);

/** The config's `notify`: URLs, tables, or a list of both. */
export const RECEIVERS = z.preprocess(
  (given) => [given].flat().map((item) => (typeof item === 'string' ? { url: item } : item)),
  z
    .array(NAMED_RECEIVER)
    .max(LIMITS.receivers)
    .superRefine((all, context) => {
      const twice = all.findIndex(({ name }, i) => name && all.findIndex((other) => other.name === name) < i);
      if (twice >= 0) context.addIssue({ code: 'custom', path: [twice, 'name'], message: 'Another has this name.' });
    }),
);

/** One row of `GET /receivers`. It holds no secret. */
export interface ReceiverStatus {
  readonly name: string;
  readonly type: ReceiverType;
  /** Only an admin is given it, since some services keep their secret in the host's name. */
  readonly host?: string;
  readonly source: 'config' | 'api';
  readonly severity: Severity;
  readonly zone: readonly string[] | null;
  readonly after: number | null;
  readonly repeat: number | null;
  /** How many notifications it has yet to take. */
  readonly waiting: number;
  readonly last_delivery: string | null;
  /** Why the last attempt failed, if it did. */
  readonly failure: string | null;
}

/** What `POST /receivers/{name}/test` gives. */
export interface ReceiverTest {
  readonly name: string;
  readonly delivered: boolean;
  readonly reason: string | null;
}

// Every route of the HTTP API. A test fails when the gateway serves one that is not here.
import { KIND_NAMES } from '../kinds.js';
import { LIMITS } from '../limits.js';
import { STATS } from '../payloads.js';
import type { RankedRole } from '../roles.js';
import { isGateway, thingRoute } from '../topics.js';
import type { BODIES } from './bodies.js';
import { DOCUMENTS } from './names.js';
import type { JsonSchema } from './shapes.js';

type Body = keyof typeof BODIES;

export interface Answer {
  readonly says: string;
  readonly json?: Body;
  /** A media type besides JSON, or in its place. */
  readonly other?: string;
}

export interface Route {
  readonly method: 'get' | 'put' | 'post' | 'delete';
  readonly path: string;
  readonly summary: string;
  /** The lowest role that may use the route, or null if it needs no login. */
  readonly role: RankedRole | null;
  readonly query?: readonly (keyof typeof QUERY)[];
  readonly takes?: Omit<Answer, 'says'>;
  /** The route's responses, by HTTP status. Any other status comes with a `refusal` body. */
  readonly answers: Readonly<Record<string, Answer>>;
}

const word = (description: string) => ({ type: 'string', description }) as const;
const whole = (minimum: number, maximum: number, description: string) =>
  ({ type: 'integer', minimum, maximum, description }) as const;

export const QUERY = {
  from: word('The start: a date such as `2026-03-01T08:00:00Z`, Unix time, or a time ago such as `-24h`'),
  to: word('The end, in the same forms, or `now`'),
  step: word('Seconds, or a duration such as `5m`. Each span gives the mean of numbers, or the maximum of booleans'),
  stat: {
    ...word(
      'What each `step` gives. `share` is the part of it, 0 to 1, for which a boolean was true. Steps of whole quarters of an hour outlive the readings',
    ),
    enum: [...STATS],
  },
  tz: word(
    "An IANA time zone, such as `Asia/Kathmandu`, whose clock steps of hours and days follow, as do dates without an offset. The default is UTC, and for a report the gateway's",
  ),
  limit: whole(
    1,
    LIMITS.historyPoints,
    'The size of a page: 10,000 points unless given, or 1,000 events or incidents (up to 10,000)',
  ),
  cursor: word('The `next` of the page before'),
  format: { ...word('`csv` does the same as `Accept: text/csv`'), enum: ['json', 'csv'] },
  dry_run: { type: 'boolean', description: 'Only says what would change' },
  prune: {
    type: 'boolean',
    description: 'Also removes the things, and resets the settings, that the file does not have',
  },
  wait: whole(0, 60, "Seconds to wait for a device's final result. The default is 0"),
  after: word("An event's id. Without it or `from`, the latest events are given"),
  node: word("Only this node's events or incidents"),
  zone: word("Only this zone's events, or the incidents of all that lies in it"),
  group: word("Only this group's events"),
  rule: word("Only this rule's events"),
  gateway: word("The gateway's id, for only its own events"),
  event: word('Only events of this name'),
  in: word("A zone's id. Only the events of that zone, and of all that was in it at the time"),
  series: word(
    'Paths with commas between them, such as `node/hall/temperature:max`. After a colon comes a `stat`, or `bands` for the edges of a boolean',
  ),
  downgrade: { type: 'boolean', description: 'Takes an image that is older than what the device runs' },
  hash: word("The `hash` of the zone's `plan`. With it a browser keeps the picture for good"),
  units: { ...word("The default is the gateway's `units`"), enum: ['metric', 'imperial'] },
} satisfies Readonly<Record<string, JsonSchema>>;

const API = '/api/v1';

function get(path: string, role: Route['role'], summary: string, gives: Omit<Answer, 'says'>): Route {
  return { method: 'get', path, role, summary, answers: { 200: { says: summary, ...gives } } };
}

function thingRoutes(kind: string): Route[] {
  const path = `${API}/${thingRoute({ kind, id: '{id}' })}`;
  const thing = `${isGateway({ kind }) ? 'the' : 'a'} ${kind}`;
  const refused = { says: 'A result with a `code`, or else a refusal of the request itself', json: 'failure' } as const;
  return [
    ...(isGateway({ kind }) ? [] : [get(`${API}/${kind}s`, 'viewer', `Every ${kind}`, { json: 'things' })]),
    get(path, 'viewer', `The \`info\` and \`state\` of ${thing}`, { json: 'thing' }),
    {
      method: 'put',
      path: `${path}/set/{property}`,
      role: 'automation',
      summary: `Sets a property of ${thing}, if the role in its \`info\` allows`,
      query: ['wait'],
      takes: { json: 'set', other: 'text/plain' },
      answers: {
        200: { says: 'Confirmed', json: 'result' },
        202: { says: 'Queued or sent, and not yet confirmed by the device', json: 'result' },
        default: refused,
      },
    },
    {
      ...get(`${path}/history/{property}`, 'viewer', `The history of a property of ${thing}, oldest first`, {
        json: 'history',
        other: 'text/csv',
      }),
      query: ['from', 'to', 'step', 'stat', 'tz', 'limit', 'cursor', 'format'],
    },
  ];
}

const ACCOUNT_ROUTES: readonly Route[] = [
  get(`${API}/accounts`, 'installer', 'The accounts. An installer sees only those of devices', { json: 'accounts' }),
  {
    method: 'put',
    path: `${API}/accounts/{name}`,
    role: 'installer',
    summary: "Makes an account, or gives it a new role and password. Any but a device's takes an admin",
    takes: { json: 'account_request' },
    answers: {
      200: { says: 'Changed', json: 'account' },
      201: { says: 'Made', json: 'account' },
      412: { says: 'It exists, and the request had `If-None-Match: *`', json: 'refusal' },
    },
  },
  {
    method: 'delete',
    path: `${API}/accounts/{name}`,
    role: 'installer',
    summary: "Removes an account and ends its connections. Any but a device's takes an admin",
    answers: { 204: { says: 'Removed' } },
  },
  {
    method: 'post',
    path: `${API}/accounts/{name}/code`,
    role: 'viewer',
    summary: "Makes a one-time code for signing in. Another account's takes an admin",
    answers: { 201: { says: 'Made', json: 'code' } },
  },
  {
    method: 'post',
    path: `${API}/session`,
    role: null,
    summary: "Trades a one-time code, or a name and password, for a session's token",
    takes: { json: 'sign_in' },
    answers: { 201: { says: 'Signed in', json: 'token' } },
  },
  get(`${API}/session`, 'viewer', "Who is asking, the gateway's clock, and where a device finds MQTT", {
    json: 'session',
  }),
  {
    method: 'delete',
    path: `${API}/session`,
    role: 'viewer',
    summary: 'Ends the session whose token is given',
    answers: { 204: { says: 'Signed out' } },
  },
];

const RECEIVER_ROUTES: readonly Route[] = [
  get(`${API}/receivers`, 'viewer', 'Who is told of alarms, with the last delivery to each', { json: 'receivers' }),
  {
    method: 'put',
    path: `${API}/receivers/{name}`,
    role: 'admin',
    summary: 'Adds a receiver, or replaces one and keeps what waits for it',
    takes: { json: 'receiver_request' },
    answers: {
      200: { says: 'Replaced', json: 'receiver' },
      201: { says: 'Added', json: 'receiver' },
      412: { says: 'It exists, and the request had `If-None-Match: *`', json: 'refusal' },
    },
  },
  {
    method: 'delete',
    path: `${API}/receivers/{name}`,
    role: 'admin',
    summary: 'Removes a receiver, with what waits for it',
    answers: { 204: { says: 'Removed' } },
  },
  {
    method: 'post',
    path: `${API}/receivers/{name}/test`,
    role: 'admin',
    summary: 'Sends a receiver a test',
    answers: { 200: { says: 'Whether it was taken, or why not', json: 'receiver_test' } },
  },
];

const PLAN_ROUTES: readonly Route[] = [
  {
    ...get(`${API}/zones/{id}/plan`, 'viewer', "The picture of a zone's floor plan", { other: 'image/*' }),
    query: ['hash'],
  },
  {
    method: 'put',
    path: `${API}/zones/{id}/plan`,
    role: 'installer',
    summary: 'Gives a zone its picture: a JPEG, PNG or WebP file',
    takes: { other: 'image/*' },
    answers: { 200: { says: "Stored. The answer is the zone's `plan`", json: 'plan' } },
  },
  {
    method: 'delete',
    path: `${API}/zones/{id}/plan`,
    role: 'installer',
    summary: "Removes a zone's picture, and keeps its nodes' places",
    answers: { 204: { says: 'Removed' } },
  },
  get(`${API}/displays`, 'installer', 'The accounts of wall displays', { json: 'accounts' }),
  {
    method: 'put',
    path: `${API}/displays/{name}`,
    role: 'installer',
    summary: "Makes a viewer's account for a wall display",
    answers: { 201: { says: 'Made', json: 'account' }, 409: { says: 'The name is taken', json: 'refusal' } },
  },
  {
    method: 'delete',
    path: `${API}/displays/{name}`,
    role: 'installer',
    summary: "Removes a wall display's account, which blanks it at once",
    answers: { 204: { says: 'Removed' } },
  },
];

export const ROUTES: readonly Route[] = [
  get('/healthz', null, 'Answers once the gateway is ready', { json: 'health' }),
  get('/metrics', 'viewer', 'Metrics for Prometheus', { other: 'text/plain' }),
  get('/client.js', null, 'The typed client as one module, for browsers', { other: 'text/javascript' }),
  get('/client.tgz', null, 'The typed client as a package, for npm', { other: 'application/gzip' }),
  ...KIND_NAMES.flatMap(thingRoutes),
  {
    ...get(`${API}/events`, 'viewer', 'Stored events, oldest first', { json: 'events', other: 'text/csv' }),
    query: ['after', 'from', 'to', 'gateway', 'node', 'zone', 'group', 'rule', 'in', 'event', 'limit', 'format'],
  },
  {
    ...get(`${API}/history`, 'viewer', 'Several series at once, with their gaps', {
      json: 'series',
      other: 'text/csv',
    }),
    query: ['series', 'from', 'to', 'step', 'stat', 'tz', 'format'],
  },
  {
    ...get(`${API}/reports/temperatures`, 'viewer', "Each thermometer's days", {
      json: 'temperatures',
      other: 'text/csv',
    }),
    query: ['from', 'to', 'tz', 'zone', 'node', 'units', 'format'],
  },
  {
    ...get(`${API}/reports/occupancy`, 'viewer', "Each zone's motion by weekday and hour", {
      json: 'occupancy',
      other: 'text/csv',
    }),
    query: ['from', 'to', 'tz', 'zone', 'format'],
  },
  {
    ...get(`${API}/incidents`, 'viewer', 'The alarms that were active in a span of time, oldest first', {
      json: 'incidents',
      other: 'text/csv',
    }),
    query: ['from', 'to', 'node', 'zone', 'limit', 'cursor', 'format'],
  },
  {
    ...get(`${API}/handover`, 'viewer', 'The handover report', { json: 'handover', other: 'text/csv' }),
    query: ['format'],
  },
  get(`${API}/unclaimed`, 'installer', 'Recent messages that were not read, or only in part', { json: 'unclaimed' }),
  {
    method: 'post',
    path: `${API}/mappings/try`,
    role: 'installer',
    summary: 'Tries mappings on recent messages, and saves nothing',
    takes: { json: 'mappings' },
    answers: { 200: { says: 'What each matching message would give', json: 'trials' } },
  },
  {
    method: 'post',
    path: `${API}/rules/try`,
    role: 'viewer',
    summary: 'Plays a definition over history, by default the last week, and switches nothing',
    query: ['from', 'to'],
    takes: { json: 'definition' },
    answers: { 200: { says: 'What it would have done', json: 'rule_trial' } },
  },
  {
    method: 'put',
    path: `${API}/labels`,
    role: 'installer',
    summary: 'Gives many nodes their names and zones: all, or none if any row is wrong',
    takes: { json: 'labels' },
    answers: {
      200: { says: 'What was changed, or would be', json: 'label_plan' },
      400: { says: 'Nothing was changed', json: 'bad_labels' },
    },
  },
  get(`${API}/site`, 'viewer', 'The site file, or with `format=json` the same as JSON', { other: 'application/yaml' }),
  {
    method: 'put',
    path: `${API}/site`,
    role: 'installer',
    summary: 'Applies a site file, or with `format=csv` a sheet of nodes: all, or nothing if it has a mistake',
    query: ['dry_run', 'prune', 'format'],
    takes: { json: 'document', other: 'application/yaml' },
    answers: {
      200: { says: 'What was changed, or would be', json: 'site_outcome' },
      400: { says: 'Nothing was changed', json: 'bad_site' },
    },
  },
  get(`${API}/planned`, 'viewer', 'The planned nodes, and the nodes that may be them', { json: 'planned' }),
  {
    method: 'post',
    path: `${API}/sketch`,
    role: 'installer',
    summary: 'Writes an Arduino sketch for a board and its sensors',
    takes: { json: 'sketch' },
    answers: {
      200: { says: 'The sketch', other: 'text/plain' },
      409: { says: 'The board needs plain MQTT, which is closed', json: 'refusal' },
    },
  },
  {
    method: 'put',
    path: `${API}/nodes/{id}/firmware`,
    role: 'admin',
    summary: 'Gives a Zigbee node the image for its next `firmware_update`',
    query: ['downgrade'],
    takes: { other: 'application/octet-stream' },
    answers: { 200: { says: 'Its `firmware_state`', json: 'firmware_state' } },
  },
  get(`${API}/backup`, 'admin', 'A backup of the whole gateway', { other: 'application/octet-stream' }),
  ...PLAN_ROUTES,
  ...ACCOUNT_ROUTES,
  ...RECEIVER_ROUTES,
  ...Object.entries(DOCUMENTS).map(([name, words]) => get(`${API}/${name}`, 'viewer', words, { json: 'document' })),
];

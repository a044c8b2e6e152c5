import { LIMITS } from './limits.js';
import type { RankedRole } from './roles.js';
import { UNIT_SYSTEMS } from './temperature.js';

export type Scalar = number | boolean | string;
export type Value = Scalar | null | readonly Value[] | { readonly [key: string]: Value | undefined };

export const PROPERTY_TYPES = ['number', 'boolean', 'text', 'choice', 'list', 'json', 'action'] as const;

/** What a thing's `info` says of one property. Checks, docs, forms and discovery are all made from this. */
export interface Property {
  readonly type: (typeof PROPERTY_TYPES)[number];
  readonly description?: string;
  readonly unit?: string;
  readonly min?: number;
  readonly max?: number;
  /** Values are whole multiples of this, counted from `min`. */
  readonly step?: number;
  readonly choices?: readonly string[];
  /** Numbers that have a name. A setter takes either, also outside the range. */
  readonly presets?: Readonly<Record<string, number>>;
  readonly nullable?: true;
  readonly default?: Value;
  /** The least role that may set it. Without one it is read-only. */
  readonly role?: RankedRole;
  /** The device holds the value, so setting it is a command that the device must acknowledge. */
  readonly device?: true;
  /** Only worth doing now: it never waits for long and never outlives a restart. */
  readonly volatile?: true;
  /** Its command makes a noise or sends a signal, so it is sent once, now or never. */
  readonly once?: true;
  /** Each of its commands counts, so a later one does not take an earlier one's place. It holds no state. */
  readonly cumulative?: true;
  /** Its text is a colour, as `#rrggbb`. */
  readonly format?: 'color';
  /** Seconds to stay on. It returns to 0 that long after its state's `at`. */
  readonly countdown?: true;
  /** What a numbered probe measures: `temperature` for `temperature_2`. */
  readonly quantity?: string;
  /** The reading that a setting is about, so that a form can hide it from a node that has no such reading. */
  readonly about?: string;
  /** The parts of the device that an entry of this list may name. The first is the default. */
  readonly endpoints?: readonly Endpoint[];
  /** The setting is for experts: it is the converters' option of this name, and null leaves it to them. */
  readonly option?: string;
}

/** `name` is what the names of its controls end in. `remote` marks one that sends commands, as a button does. */
export type Endpoint = { readonly endpoint: number; readonly name?: string; readonly remote?: true };

export type Properties = Readonly<Record<string, Property>>;

const DAY = 86_400;

/** Readings whose name, type and unit are the same for every family. A range is what any such sensor can measure. */
export const QUANTITIES = {
  motion: { type: 'boolean', description: 'True from a detection until it clears' },
  temperature: { type: 'number', unit: '°C', min: -200, max: 1800, description: 'Temperature' },
  humidity: { type: 'number', unit: '%', min: 0, max: 100, description: 'Relative humidity' },
  battery: { type: 'number', unit: '%', min: 0, max: 100, description: 'Charge left' },
  voltage: { type: 'number', unit: 'V', description: 'Supply or battery voltage' },
  illuminance: { type: 'number', unit: 'lx', min: 0, description: 'Light level' },
  pressure: { type: 'number', unit: 'hPa', description: 'Air pressure' },
  contact: { type: 'boolean', description: 'True when closed' },
  tamper: { type: 'boolean', description: 'True while the case is open' },
} as const satisfies Properties;

const COMMAND = { role: 'automation', device: true, volatile: true } as const;

/** A driver declares these for the devices that have them. */
export const CONTROLS = {
  on: { type: 'boolean', ...COMMAND, description: 'Switches a plug, relay or bulb' },
  brightness: { type: 'number', unit: '%', min: 0, max: 100, ...COMMAND, description: 'Dims a bulb' },
  color_temperature: { type: 'number', unit: 'K', min: 1000, max: 10_000, ...COMMAND, description: 'Shade of white' },
  color: { type: 'text', format: 'color', ...COMMAND, description: "A bulb's colour, as `#rrggbb`" },
  toggle: { type: 'action', ...COMMAND, description: 'Switches `on` over. Whatever has `on` has this too' },
  identify: { type: 'action', ...COMMAND, description: 'Makes the device blink' },
} as const satisfies Properties;

/** A request for one of these may add `transition`, in seconds. */
export const FADING: readonly string[] = ['on', 'toggle', 'brightness', 'color', 'color_temperature'];
export const TRANSITION: Property = { type: 'number', unit: 's', min: 0, max: 3600 };

export const ACTION: Property = { type: 'text', description: 'Each press, published live only and never retained' };

/** Inputs that mean danger while they are true. */
export const HAZARDS: readonly string[] = ['water_leak', 'smoke', 'gas', 'carbon_monoxide', 'sos'];

/** Gives what a numbered input measures: `contact` for `contact_2` and `contact_l2`. */
export const quantityOf = (name: string) => (name.includes('_') ? name.replace(/_l?\d+$/, '') : name);

/** How well a node is heard. Each appears once the node's family reports it. */
export const LINK = {
  rssi: { type: 'number', unit: 'dBm', description: 'Signal strength' },
  link_quality: { type: 'number', min: 0, max: 255, description: 'Quality of the last radio hop' },
  parent: { type: 'text', description: 'The repeater that it is reached through' },
} as const satisfies Properties;

const seconds = (min: number, max: number) => ({ type: 'number', unit: 's', min, max, role: 'automation' }) as const;
const threshold = { nullable: true, default: null, role: 'automation' } as const;
const name = { type: 'text', max: LIMITS.textLength, role: 'installer', description: 'A label for people' } as const;
const walkTest = {
  ...seconds(0, 3600),
  role: 'installer',
  nullable: true,
  countdown: true,
  description: 'For this long a detection fires only `walk`, and leaves `motion` alone. 0 finishes it; null cancels it',
} as const;

const mute = {
  ...seconds(0, 30 * DAY),
  countdown: true,
  description: 'For this long its alarms send no notifications. They are still recorded',
} as const;

/** What every node has, whatever its family. */
export const NODE_PROPERTIES = {
  status: {
    type: 'choice',
    choices: ['online', 'overdue', 'offline'],
    description: '`overdue` is silent past `expected_interval`; `offline` is known to be gone',
  },
  last_seen: { type: 'text', description: 'When it was last heard' },
  alarms: { type: 'list', description: 'The names of the alarms that are active' },
  alarm_details: { type: 'list', description: 'For each active alarm: its limit, severity, start and acknowledgement' },
  pending: { type: 'list', description: 'Its commands that wait, and the last that failed' },
  name,
  zone: {
    type: 'text',
    nullable: true,
    default: null,
    role: 'installer',
    description: 'The id of its zone, which is made at first use. The setter also takes a name',
  },
  placement: {
    type: 'json',
    nullable: true,
    default: null,
    role: 'installer',
    description: 'Where it is on the plan of each zone, from the top left, set whole: `{"ground":{"x":0.3,"y":0.5}}`',
  },
  account: {
    type: 'text',
    nullable: true,
    default: null,
    role: 'installer',
    description: 'The only account that may speak for it; null lets the next one to report take it',
  },
  hold: {
    ...seconds(0, DAY),
    default: 0,
    about: 'motion',
    description: '`motion` stays true at least this long after the last detection',
  },
  timeout: {
    ...seconds(1, DAY),
    nullable: true,
    about: 'motion',
    description: '`motion` clears when nothing has confirmed it for this long',
  },
  cooldown: { ...seconds(0, DAY), default: 0, about: 'motion', description: 'The least time between motion events' },
  warmup: {
    ...seconds(0, 600),
    default: 0,
    about: 'motion',
    description: 'Detections this soon after the device boots are ignored',
  },
  armed: {
    type: 'boolean',
    default: true,
    role: 'automation',
    about: 'motion',
    description: 'False keeps `motion` current and fires no motion event',
  },
  trigger: {
    type: 'text',
    nullable: true,
    default: null,
    role: 'automation',
    description: 'A boolean input that counts as motion, such as `dio4`, or `!contact` for its opposite',
  },
  light: {
    type: 'boolean',
    role: 'automation',
    about: 'on',
    description: 'Whether its zone switches it. The default is true for a bulb and false for a plug or relay',
  },
  ambient: {
    type: 'boolean',
    default: true,
    role: 'automation',
    about: 'temperature',
    description: "False leaves it out of its zone's `temperature`, as for a freezer's probe",
  },
  temperature_offset: {
    type: 'number',
    unit: '°C',
    min: -20,
    max: 20,
    default: 0,
    role: 'automation',
    about: 'temperature',
    description: 'Added to each new `temperature` reading',
  },
  limits: {
    type: 'json',
    nullable: true,
    default: {},
    role: 'automation',
    description: 'What its readings must keep to, set whole: `{"temperature":{"max":-15,"for":1200}}`',
  },
  temperature_min: { ...QUANTITIES.temperature, ...threshold, about: 'temperature', description: 'Alarm below this' },
  temperature_max: { ...QUANTITIES.temperature, ...threshold, about: 'temperature', description: 'Alarm above this' },
  battery_min: { ...QUANTITIES.battery, ...threshold, about: 'battery', description: 'Alarm below this' },
  acknowledge: {
    type: 'json',
    role: 'automation',
    description: 'Takes `{"alarm":"temperature_max","note":"…"}`. It stops reminders, and does not end the alarm',
  },
  mute,
  expected_interval: {
    ...seconds(1, 30 * DAY),
    nullable: true,
    description: 'The longest silence that is normal for it',
  },
  walk_test: { ...walkTest, about: 'motion' },
  walk_result: {
    type: 'json',
    about: 'motion',
    description: 'What the latest walk test made of its device: `result` (`passed` or `failed`) and `at`',
  },
  test: {
    type: 'action',
    role: 'automation',
    volatile: true,
    about: 'motion',
    description: 'Fires a motion event marked `"test":true`',
  },
  remove: { type: 'action', role: 'installer', description: 'Forgets the node and keeps its history' },
  replaces: {
    type: 'text',
    role: 'installer',
    description: "Set to an old node's id: this device takes over that id, with its settings and history",
  },
  planned_as: {
    type: 'text',
    nullable: true,
    role: 'installer',
    description: "Set to a planned node's id: this device takes that id, with its settings and rules. Null undoes it",
  },
} as const satisfies Properties;

export const ZONE_PROPERTIES = {
  motion: { type: 'boolean', description: "True while any member's is" },
  temperature: {
    type: 'number',
    unit: '°C',
    nullable: true,
    description: 'The mean of the `ambient` members that are online',
  },
  name,
  zone: { ...NODE_PROPERTIES.zone, description: 'The zone that it lies in, whose members its own are too' },
  plan: { type: 'json', nullable: true, description: "The `hash`, `type` and `bytes` of its floor plan's picture" },
  hold: NODE_PROPERTIES.hold,
  armed: NODE_PROPERTIES.armed,
  walk_test: walkTest,
  mute,
  remove: { type: 'action', role: 'installer', description: 'Forgets an empty zone and keeps its history' },
} as const satisfies Properties;

export const GROUP_PROPERTIES = {
  number: {
    type: 'number',
    min: 1,
    max: 65_527,
    step: 1,
    role: 'installer',
    description: 'What devices know it by. Setting this or `name` makes the group',
  },
  name,
  members: { type: 'list', description: 'Each `node` and `endpoint` that has confirmed that it is in the group' },
  remove: {
    type: 'action',
    role: 'installer',
    description: 'Forgets the group, and takes members and remotes out of it',
  },
} as const satisfies Properties;

export const RULE_PROPERTIES = {
  definition: { type: 'json', role: 'installer', description: 'What it does. The first valid one makes the rule' },
  name,
  enabled: {
    type: 'boolean',
    default: true,
    role: 'automation',
    description: 'False ends what it has begun, as if its time were up, and keeps it from running',
  },
  status: {
    type: 'choice',
    choices: ['idle', 'active', 'overridden', 'disabled', 'broken', 'waiting'],
    description:
      '`overridden` while someone has switched its targets off; `waiting` for a planned node; `broken` by any other `fault`',
  },
  off_at: { type: 'text', nullable: true, description: 'When it will switch off' },
  fault: {
    type: 'text',
    nullable: true,
    description: 'Why it cannot run: what it names is gone or only planned, or it loops',
  },
  remove: { type: 'action', role: 'installer', description: 'Ends the rule and forgets it, and keeps its history' },
} as const satisfies Properties;

export const GATEWAY_PROPERTIES = {
  status: { type: 'choice', choices: ['online', 'offline'], description: 'Whether the gateway is running' },
  clock: {
    type: 'choice',
    choices: ['ok', 'behind', 'ahead'],
    description:
      '`behind` while the clock is earlier than the newest stored reading, `ahead` for an hour after the date jumped over a week forward',
  },
  problems: { type: 'list', description: 'What needs attention now: each has a `code` and a `reason`' },
  pairing: {
    ...seconds(0, 3600),
    role: 'installer',
    countdown: true,
    volatile: true,
    description: 'Lets new devices join for this long. The request may add `via` and `install_code`',
  },
  admit: {
    type: 'choice',
    choices: ['always', 'pairing'],
    default: 'always',
    role: 'installer',
    description: 'When an unknown MQTT or serial device becomes a node',
  },
  timezone: {
    type: 'text',
    role: 'installer',
    description: "An IANA name such as `Europe/Berlin`, for times of day. The default is the machine's",
  },
  units: {
    type: 'choice',
    choices: UNIT_SYSTEMS,
    default: 'metric',
    role: 'installer',
    description: '`imperial` shows people °F. Topics and history stay in °C',
  },
  location: {
    type: 'json',
    nullable: true,
    default: null,
    role: 'installer',
    description: '`{"latitude":52.5,"longitude":13.4}`, for sunrise and sunset',
  },
  walk_test: walkTest,
  mute,
  planned: {
    type: 'list',
    description: 'The nodes that are planned and have not been seen: `id`, `name`, `zone`, `model`',
  },
  export: {
    type: 'action',
    role: 'installer',
    volatile: true,
    description: "Gives the site file, as its result's `value`",
  },
  apply: {
    type: 'json',
    role: 'installer',
    volatile: true,
    description: 'Applies a site file: `{"text":"…","dry_run":true}`. The changes are its result\'s `value`',
  },
} as const satisfies Properties;

/** Looks up a name that came from outside, which may be `constructor`. */
export function own<T>(table: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/** Says whether a value is a JSON object, which null and a list are not. */
export const isObject = (value: unknown): value is Readonly<Record<string, Value>> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

// Every option of `motegate run`. Each is a flag, a key of motegate.yaml and a MOTEGATE_* variable.
import { z } from 'zod';
import { parseDuration, parseSize } from './amounts.js';
import { LIMITS } from './limits.js';
import { MAPPINGS } from './mapping.js';
import { RECEIVER_URL_RULE, RECEIVERS } from './receivers.js';
import { RANKED_ROLES, ROLES } from './roles.js';
import { parseSerialPort, SERIAL_PORT_RULE, type SerialPortSetting } from './serial-port.js';
import { ID_PATTERN, ID_RULE } from './topics.js';
import { DEFAULT_BASE_TOPIC } from './zigbee2mqtt.js';

export interface Option<T = unknown> {
  /** Reads the text of a flag, variable or YAML scalar; for a list or a table, the same with texts at its leaves. */
  readonly schema: z.ZodType<T>;
  /** The values that are allowed, worded to complete the error "<option> must be …". */
  readonly allowed: string;
  readonly help: string;
  /** What stands for the value in `--help`. A switch has none, and one in brackets may be left out. */
  readonly placeholder?: string;
  readonly default?: string;
  /** The flag may be repeated, and the variable may list several with commas. */
  readonly list?: true;
  /** The value is a path. In a config file, a relative path starts from that file's folder. */
  readonly path?: true;
  /** The value may hold a password, so no message repeats it. */
  readonly secret?: true;
  /** The option has no flag, since other users can read a command line and a table does not fit on one. */
  readonly noFlag?: true;
}

const text = z.string().min(1);
const amount = (parse: (given: string) => number | undefined, min: number) =>
  z.string().transform(parse).pipe(z.number().min(min));

const oneOf = <const T extends readonly [string, ...string[]]>(choices: T) => ({
  schema: z.string().toLowerCase().pipe(z.enum(choices)),
  allowed: `one of ${choices.join(', ')}`,
});

const port = (fallback: number, help: string) => ({
  schema: z
    .string()
    .regex(/^\d{1,5}$/)
    .transform(Number)
    .pipe(z.int().max(65_535)),
  allowed: 'a port from 1 to 65535, or 0 for any free one',
  placeholder: 'N',
  default: String(fallback),
  help,
});

const path = (placeholder: string, help: string) =>
  ({ schema: text, allowed: 'a path', placeholder, path: true, help }) as const;
const secret = (help: string) => ({ schema: text, allowed: 'text', secret: true, noFlag: true, help }) as const;

/** A variable can give a table only as JSON. */
function fromJson(given: unknown): unknown {
  try {
    return typeof given === 'string' ? JSON.parse(given) : given;
  } catch {
    return given;
  }
}

const BASE_TOPIC = /^(?!\$|(mesh|mote|homeassistant)(\/|$))[^/#+\p{Cc}]+(\/[^/#+\p{Cc}]+){0,9}$/u;

const isHttpUrl = (given: string) => URL.canParse(given) && /^https?:$/.test(new URL(given).protocol);
const isInfluxUrl = (given: string) => isHttpUrl(given) && new URL(given).pathname.length > 1;

/** The schemes that an uplink speaks, each with its usual port. */
export const UPLINK_PORTS: Readonly<Record<string, number>> = { 'mqtt:': 1883, 'mqtts:': 8883, 'ws:': 80, 'wss:': 443 };

export function isUplinkUrl(given: string): boolean {
  return URL.canParse(given) && new URL(given).protocol in UPLINK_PORTS && new URL(given).hostname !== '';
}

export const OPTIONS = {
  data: path('DIR', "The data folder. The default is motegate in the platform's state folder"),
  config: path('FILE', 'The config file. The default is motegate.yaml in the data folder, if it is there'),
  id: {
    schema: z.string().regex(ID_PATTERN),
    allowed: ID_RULE,
    placeholder: 'ID',
    default: 'main',
    help: "The gateway's id in topics and database tags",
  },
  bind: {
    schema: z.string().regex(/^([\w.-]+|[\da-f.]*:[\da-f.]*:[\da-f:.]*(%\w+)?)$/i),
    allowed: 'an address of this machine, without a port',
    placeholder: 'ADDR',
    help: 'The address to listen on. The default is all interfaces',
  },
  'public-host': {
    schema: z
      .string()
      .regex(/^([\w-]+(\.[\w-]+)*|\[[\da-f:]+\])$/i)
      .refine((host) => URL.canParse(`http://${host}`)),
    allowed: 'a name or an address, without a scheme or a port',
    placeholder: 'HOST',
    help: 'The name or address that phones and devices are given, as for a container',
  },
  'mqtt-port': port(1883, 'The port for MQTT'),
  'http-port': port(8080, 'The port for the console, the API and MQTT over WebSocket at /mqtt'),
  'tls-cert': path('FILE', 'A PEM certificate chain. With its key, it adds the two TLS ports'),
  'tls-key': path('FILE', "The certificate's PEM key"),
  'mqtts-port': port(8883, 'The port for MQTT over TLS'),
  'https-port': port(8443, 'The port for HTTP over TLS'),
  'tls-only': {
    ...oneOf(['all', 'http']),
    placeholder: 'all|http',
    help: "Closes both plain ports, or only HTTP's, to other machines",
  },
  mdns: {
    ...oneOf(['on', 'off']),
    placeholder: 'on|off',
    default: 'on',
    help: 'Announces the gateway as motegate.local, unless it listens only on loopback',
  },
  anonymous: {
    ...oneOf(ROLES),
    placeholder: 'ROLE',
    help: 'The role of clients without a login. The default refuses them',
  },
  serial: {
    schema: z
      .array(z.string().transform(parseSerialPort).pipe(z.custom<SerialPortSetting>(Boolean)))
      .refine((ports) => new Set(ports.map(({ name }) => name)).size === ports.length),
    allowed: SERIAL_PORT_RULE,
    placeholder: 'PORT',
    list: true,
    help: 'A serial device or tcp://host:port; repeatable. Protocol and speed are detected, or given: xbee:PORT@9600',
  },
  zigbee: {
    schema: z.string().regex(/^(tcp:\/\/[^\s/@]+:\d{1,5}\/?|(?!\w+:).+)$/),
    allowed: 'a device such as /dev/ttyUSB0, or tcp://host:port',
    placeholder: 'PORT',
    help: 'The Zigbee stick: a serial device or tcp://host:port',
  },
  'zigbee-adapter': {
    ...oneOf(['zstack', 'ember', 'deconz', 'zigate', 'zboss', 'zoh', 'ezsp']),
    placeholder: 'KIND',
    help: "The stick's firmware. The default is to tell it from the USB id, or else zstack",
  },
  'zigbee-baud': {
    schema: z.string().transform(Number).pipe(z.int().min(9_600).max(4_000_000)),
    allowed: 'a speed such as 115200',
    placeholder: 'N',
    help: "The speed of the stick's port. The default is what its USB id is known to need, or else 115200",
  },
  'zigbee-flow': {
    ...oneOf(['rtscts', 'none']),
    placeholder: 'KIND',
    help: "Hardware flow control on the stick's port: rtscts or none. The default follows its USB id",
  },
  'zigbee-channel': {
    schema: z.string().transform(Number).pipe(z.int().min(11).max(26)),
    allowed: 'a channel from 11 to 26',
    placeholder: 'N',
    default: '15',
    help: 'The channel of a new Zigbee network. One that exists stays where it is',
  },
  'zigbee-firmware-index': {
    schema: z.string().refine((given) => isHttpUrl(given) || /^(\/|[a-z]:[\\/])/i.test(given)),
    allowed: 'an http or https URL, or an absolute path',
    placeholder: 'URL',
    secret: true,
    help: 'A list of Zigbee firmware images, which is read only when a check or an update is asked for. There is no default',
  },
  'zigbee-transmit-power': {
    schema: z
      .string()
      .regex(/^[+-]?\d+$/)
      .transform(Number)
      .pipe(z.int().min(-30).max(20)),
    allowed: 'a whole number of dBm from -30 to 20',
    placeholder: 'N',
    help: "The stick's transmit power in dBm. The default is its firmware's, which a deCONZ stick always keeps",
  },
  'zigbee-converters': path('DIR', 'A folder of external Zigbee converters, which are code that the gateway runs'),
  'max-disk': {
    schema: amount(parseSize, 1_000_000),
    allowed: 'a size of at least 1MB, such as 500MB or 2GB',
    placeholder: 'SIZE',
    default: '1GB',
    help: 'The most that the database may take. Readings, roll-ups, queues and retained messages each have a share',
  },
  keep: {
    schema: amount(parseDuration, 1_000),
    allowed: 'a duration with its unit, such as 12h, 30d, 6mo or 2y',
    placeholder: 'TIME',
    default: '365d',
    help: 'How long raw readings and events are kept. Roll-ups and alarms outlive them',
  },
  influx: {
    schema: z.string().refine(isInfluxUrl),
    allowed: 'a URL that ends in the database, such as http://127.0.0.1:8086/motegate',
    placeholder: 'URL',
    secret: true,
    help: 'Also sends every reading and event to this InfluxDB database',
  },
  'influx-password': secret("The password of the user named in InfluxDB's URL"),
  'influx-token': secret('An API token for InfluxDB 2, 3 or Cloud'),
  uplink: {
    schema: z.array(z.string().refine(isUplinkUrl)).min(1),
    allowed: 'an mqtt, mqtts, ws or wss URL, such as mqtts://broker.example.org',
    placeholder: 'URL',
    list: true,
    secret: true,
    help: "The broker that a fleet's gateways mirror their topics to. Repeat it for each node of a cluster",
  },
  'uplink-role': {
    ...oneOf(RANKED_ROLES),
    placeholder: 'ROLE',
    default: 'viewer',
    help: "The role that a set/ from the uplink's broker runs with",
  },
  'uplink-mqtt': {
    ...oneOf(['3.1.1', '5']),
    placeholder: 'VERSION',
    default: '3.1.1',
    help: "The version of MQTT for the uplink's broker: 3.1.1 or 5",
  },
  'uplink-password': secret("The password at the uplink's broker. The user is the URL's, or else the gateway's id"),
  'uplink-ca': path('FILE', "PEM certificates to trust for the uplink's broker, in place of the usual authorities"),
  'uplink-cert': path('FILE', "A PEM certificate to show to the uplink's broker"),
  'uplink-key': path('FILE', "That certificate's PEM key"),
  notify: {
    schema: RECEIVERS,
    allowed: RECEIVER_URL_RULE,
    placeholder: 'URL',
    list: true,
    secret: true,
    help: 'Where people are told of alarms: a webhook, ntfy(s)://host/topic or smtp(s)://host?to=address; repeatable',
  },
  heartbeat: {
    schema: z.string().refine(isHttpUrl),
    allowed: 'an http or https URL',
    placeholder: 'URL',
    secret: true,
    help: 'Is fetched each minute while the gateway is sound, so that someone else can tell when it is not',
  },
  mappings: {
    schema: z.preprocess(fromJson, MAPPINGS),
    allowed: `a list of up to ${LIMITS.mappings} mappings, each with a topic, a node and a property`,
    noFlag: true,
    help: "Turns other devices' topics into readings. As a variable it is JSON",
  },
  homeassistant: {
    schema: z.stringbool(),
    allowed: 'true or false',
    default: 'false',
    help: 'Publishes discovery for Home Assistant under homeassistant/device/',
  },
  zigbee2mqtt: {
    schema: z.union([
      z.stringbool().transform((isOn) => (isOn ? DEFAULT_BASE_TOPIC : undefined)),
      text.max(LIMITS.textLength).regex(BASE_TOPIC),
    ]),
    allowed: 'true, false, or a base topic without wildcards that is not under mesh/, mote/ or homeassistant/',
    placeholder: '[TOPIC]',
    help: 'Also shows Zigbee nodes as Zigbee2MQTT does, under zigbee2mqtt/ or another base topic',
  },
  'log-level': {
    ...oneOf(['debug', 'info', 'warn', 'error', 'silent']),
    placeholder: 'LEVEL',
    default: 'info',
    help: 'How much is logged',
  },
} as const satisfies Readonly<Record<string, Option>>;

export type OptionKey = keyof typeof OPTIONS;

/** An option with a default is never undefined. Neither is `data`, whose default depends on the platform. */
export type Config = {
  readonly [K in OptionKey]:
    | z.output<(typeof OPTIONS)[K]['schema']>
    | ((typeof OPTIONS)[K] extends { default: string } ? never : undefined);
} & { readonly data: string };

export function listenersOf(config: Config) {
  return config['tls-cert'] ? (['mqtt', 'http', 'mqtts', 'https'] as const) : (['mqtt', 'http'] as const);
}

/** Gives the error for options that are each valid but do not go together, if there is one. */
export function findConflict(config: Config): string | undefined {
  if (!config['tls-cert'] !== !config['tls-key']) return 'tls-cert and tls-key must be given together.';
  if (config['tls-only'] && !config['tls-cert']) return 'tls-only needs tls-cert and tls-key.';
  if (config.uplink && config.id === OPTIONS.id.default)
    return `uplink needs an id that no other gateway has, so not the default "${config.id}". Give one with --id.`;
  const ports = listenersOf(config).map((name) => `${name}-port` as const);
  for (const key of ports) {
    const same = ports.find((other) => other !== key && config[other] === config[key]);
    if (same && config[key] !== 0) return `${key} and ${same} must differ.`;
  }
  return undefined;
}

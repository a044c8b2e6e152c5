// What a Zigbee bridge passes on from one device: `{"Device":"0x221C","Occupancy":1,"Endpoint":1,"LinkQuality":90}`.
import { formatPath, type Path } from '../../schemas/json-path.js';
import { own } from '../../schemas/properties.js';
import type { PartialReport, Press, Reading } from '../../schemas/report.js';
import { toPropertyName } from '../../schemas/topics.js';
import { Bare, type LooseObject, numberOf, objectOf, shortText, textOf } from '../text/loose-json.js';
import { parseBoolean, parseReading } from '../text/spelling.js';

export interface Attributes {
  /** The 16-bit address, as in `0x221C`. */
  readonly short: string;
  readonly fields: LooseObject;
  readonly path: Path;
}

export const SHORT_ADDRESS = /^0x[\da-f]{4}$/i;

/** The bridge scales these to the units that motegate uses, whatever its TempUnit is. */
const MEASUREMENTS: Readonly<Record<string, readonly [property: string, unit?: string]>> = {
  Temperature: ['temperature'],
  LocalTemperature: ['temperature'],
  Humidity: ['humidity'],
  Pressure: ['pressure'],
  Illuminance: ['illuminance'],
  BatteryPercentage: ['battery'],
  BatteryVoltage: ['voltage'],
  ActivePower: ['power', 'W'],
};
/** The bridge names an alarm zone's first bit after the kind of zone. */
const INPUTS: Readonly<Record<string, string>> = {
  Occupancy: 'motion',
  Contact: 'contact',
  Water: 'water_leak',
  Fire: 'smoke',
  CO: 'carbon_monoxide',
  PersonalAlarm: 'sos',
  Panic: 'sos',
  Movement: 'vibration',
  GlassBreak: 'glass_break',
};
const ZONE_BITS = { alarm: 1, tamper: 4, battery_low: 8 };
/** Aqara's buttons and cubes send a word. */
const ACTION_KEY = /^(click|action|AqaraCube|AqaraVibrationMode)$/i;
/** A command that a remote has sent, raw: scenes, on and off, level, covers and colour. Its name comes after it. */
const COMMAND_KEY = /^(0005|0006|0008|0102|0300)![\da-f]{2}$/i;
const ENVELOPE = /^(Device|Name|Endpoint|LinkQuality|Group|Time|ModelId|Manufacturer|Reachable|Zone\w+|0500.00)$/;

/** SetOption83, 100 and 119 each change or drop a level around the attributes. */
export function attributesIn(body: LooseObject, path: Path = []): Attributes[] {
  const short = textOf(body.get('Device')) ?? path.at(-1) ?? '';
  if (SHORT_ADDRESS.test(short)) return [{ short: `0x${short.slice(2).toUpperCase()}`, fields: body, path }];
  if (path.length > (path[0]?.startsWith('Zb') ? 1 : 0)) return [];
  return [...body].flatMap(([key, value]) => {
    // ZbState, ZbBind and the like name a device too, but are the bridge's own words.
    const inner = path.length === 0 && /^Zb(?!Received$|Info$)/.test(key) ? undefined : objectOf(value);
    return inner ? attributesIn(inner, [...path, key]) : [];
  });
}

/** `relay` names the property of the endpoint's `Power`. */
export function readAttributes(
  { fields: given, path }: Attributes,
  relay: (endpoint: number) => string,
  isRetained: boolean,
) {
  const endpoint = numberOf(given.get('Endpoint')) ?? 1;
  const fields = withoutSuffix(given, endpoint);
  const command = [...fields.keys()].find((key) => COMMAND_KEY.test(key));
  const readings: Reading[] = [];
  const presses: Press[] = [];
  const unread: string[] = [];
  const press = (key: string, action: string) =>
    isRetained ? unread.push(formatPath([...path, key])) : presses.push({ action, button: endpoint });

  // An IKEA motion sensor sends "on, and off after this long" as a command.
  const lasts = numberOf(fields.get('PowerOnTime'));
  if (command && lasts) readings.push({ property: 'motion', value: true, lasts });
  else if (command) press(command, actionOf(command, fields));

  const status = numberOf(fields.get('ZoneStatusChange') ?? fields.get('ZoneStatus'));
  const sense = fields.has('ZoneStatus') ? 'level' : 'edge';
  for (const [key, value] of command ? [] : fields) {
    const [raw, input, measurement] = [textOf(value) ?? '', own(INPUTS, key), own(MEASUREMENTS, key)];
    if (input) {
      const level = parseBoolean(raw);
      // `Contact` is the alarm bit, which is set while the door is open.
      readings.push({ property: input, raw, sense, value: level === undefined ? raw : level !== (key === 'Contact') });
    } else if (measurement) {
      const [property, unit] = measurement;
      readings.push({ ...parseReading({ property, quantity: property, unit }, raw), probe: `endpoint/${endpoint}` });
    } else if (key === 'Power')
      readings.push({ property: relay(endpoint), raw, value: parseBoolean(raw) ?? raw, sense: 'level' });
    else if (ACTION_KEY.test(key) && raw) press(key, raw.toLowerCase());
    else if (ENVELOPE.test(key)) continue;
    else if (value instanceof Bare && /^[a-z]\w*$/i.test(key) && !/^(Cluster|Command|Status)$/.test(key))
      readings.push(parseReading({ property: toPropertyName(key) }, raw));
    else unread.push(formatPath([...path, key]));
  }
  const isNamed = [...fields.keys()].some((key) => own(INPUTS, key));
  for (const [property, bit] of status === undefined ? [] : Object.entries(ZONE_BITS)) {
    if (property !== 'alarm' || !isNamed)
      readings.push({ property, value: Boolean((status ?? 0) & bit), sense: 'level' });
  }

  const linkQuality = numberOf(fields.get('LinkQuality'));
  const link = linkQuality === undefined ? undefined : { link_quality: linkQuality };
  const presence = textOf(fields.get('Reachable')) === 'false' ? 'gone' : 'heard';
  return { report: { readings, presses, link, presence } satisfies PartialReport, unread };
}

export function describedIn({ fields }: Attributes) {
  const [name, model, vendor] = ['Name', 'ModelId', 'Manufacturer'].map((key) => shortText(fields.get(key)));
  return { name, model, vendor };
}

/** SetOption101 adds the endpoint to each attribute's name. */
function withoutSuffix(fields: LooseObject, endpoint: number): LooseObject {
  const isKnown = (key: string) => key === 'Power' || own(INPUTS, key) || own(MEASUREMENTS, key);
  const plain = (key: string) => (key.endsWith(String(endpoint)) ? key.slice(0, -String(endpoint).length) : key);
  return new Map([...fields].map(([key, value]) => [isKnown(plain(key)) ? plain(key) : key, value]));
}

function actionOf(command: string, fields: LooseObject): string {
  const keys = [...fields.keys()];
  const name = keys[keys.indexOf(command) + 1] ?? 'Device';
  const choices = { Power: ['off', 'on', 'toggle'], LidlPower: ['single', 'double', 'hold'] };
  const word = own(choices, name)?.[numberOf(fields.get(name)) ?? -1];
  return word ?? toPropertyName(ENVELOPE.test(name) ? `command ${command}` : name);
}

// What one of a device's messages says. Its `Time` is never read: it has no zone, and starts in 1970.
import { formatPath, type Path } from '../../schemas/json-path.js';
import { LIMITS } from '../../schemas/limits.js';
import { CONTROLS, own, type Property } from '../../schemas/properties.js';
import type { LinkQuality, Press, Reading } from '../../schemas/report.js';
import { COVER } from '../covers.js';
import { splitSuffix } from '../lights.js';
import {
  type Loose,
  type LooseObject,
  numberOf,
  objectOf,
  type parseLoose,
  shortText,
  textOf,
} from '../text/loose-json.js';
import { isUnderstood, parseBoolean, tidy } from '../text/spelling.js';
import type { Board } from './boards.js';
import { pressOf, WORD_KEY, wordIn } from './buttons.js';
import type { Inputs } from './inputs.js';
import { switchPrefixOf } from './layout.js';
import { LIGHT, LIGHT_KEY, readLight } from './light.js';
import { isSensorField, readSensor } from './sensors.js';
import { parseShutter, type Shutter, shutterReadings } from './shutter.js';

export interface Context {
  readonly board: Board;
  readonly inputs: Inputs;
  readonly now: number;
  readonly isRetained: boolean;
  isNew(property: string): boolean;
}

const LONGEST_SLEEP = 14 * 86_400;
/** What a device says of its own running, and the settings that it repeats in each STATE. */
const HOUSEKEEPING =
  /^(Time|Epoch|Uptime|Heap|SleepMode|Sleep|LoadAvg|MqttCount|Berry|Hostname|IPAddress|Scheme|Width|Fade|Speed2?|LedTable|\w+Unit|Shutter(Position|Open|Close|Stop)\d+|ZbSend)$/;

export class Message {
  readonly readings: Reading[] = [];
  readonly presses: Press[] = [];
  /** The relays, lights and shutters that the message shows the device to have. */
  readonly controls: Record<string, Property> = {};
  readonly shutters: Shutter[] = [];
  /** The paths of the values that were not read. */
  readonly unread: string[] = [];
  /** What is to be remembered of the device. */
  readonly facts: { -readonly [K in keyof Board]?: Board[K] } = {};
  link?: LinkQuality;
  uptime?: number;
  /** An input toggled, so the device should be asked for its level. */
  toggled = false;
  /** Why the message could not be read in full. */
  fault?: string;

  constructor(
    leaf: string,
    raw: string,
    { value, isWhole }: ReturnType<typeof parseLoose>,
    private readonly context: Context,
  ) {
    const body = objectOf(value);
    if (body && !isWhole) this.fault = `The JSON of ${leaf} is broken, or ends too soon.`;
    if (!body) this.#bare(leaf, raw);
    else if (leaf === 'SENSOR') this.#sensors(body, []);
    else if (leaf === 'STATE') this.#state(body);
    else if (leaf.startsWith('INFO')) this.#info(leaf, objectOf(body.get(`Info${leaf.slice(4)}`)) ?? body);
    else if (![...body.keys()].some((key) => WORD_KEY.test(key)) || !this.#input(leaf, body, 'switch'))
      this.#result(body, []);
    if (this.readings.splice(LIMITS.readingsPerMessage).length > 0)
      this.fault = `A message may hold up to ${LIMITS.readingsPerMessage} readings.`;
  }

  /** Whether the message is enough to make a node. */
  get provesDevice(): boolean {
    if (this.fault) return false;
    if (this.readings.length > 0) return this.readings.some(isUnderstood);
    const isAlive = this.link !== undefined || this.uptime !== undefined || Object.keys(this.facts).length > 0;
    return isAlive || this.toggled || this.presses.length > 0;
  }

  #bare(leaf: string, raw: string): void {
    if (leaf.startsWith('POWER')) this.#relay(leaf, raw);
    else if (leaf === 'RESULT') this.#skip([]);
    else if (!this.#input(leaf, raw, 'rule')) this.fault = `Tasmota's ${leaf} must be a JSON object.`;
    if (this.readings.some(({ value }) => typeof value !== 'boolean')) {
      this.fault = `Tasmota's ${leaf} must be ON or OFF, or its StateText for them.`;
      for (const { property } of this.readings.splice(0)) delete this.controls[property];
    }
  }

  #sensors(body: LooseObject, path: Path): void {
    const { board, inputs, now, isNew } = this.context;
    const given = {
      temperatureUnit: shortText(body.get('TempUnit')),
      pressureUnit: shortText(body.get('PressureUnit')),
    };
    // The units come last in a message, so one that is cut short uses those that were last heard.
    const units = {
      temperatureUnit: given.temperatureUnit ?? (this.fault && board.temperatureUnit),
      pressureUnit: given.pressureUnit ?? (this.fault && board.pressureUnit),
    };
    if (this.fault && !units.temperatureUnit) return;
    for (const unit of ['temperatureUnit', 'pressureUnit'] as const)
      if (given[unit] && given[unit] !== board[unit]) this.facts[unit] = given[unit];

    const measured: Reading[] = [];
    const read = (at: Path, fields: LooseObject) => {
      const readings = readSensor(at, fields, units, (inner) => this.#skip([...path, ...inner]));
      measured.push(...readings.slice(0, LIMITS.readingsPerMessage + 1));
    };
    for (const [key, value] of body) {
      if (measured.length + this.readings.length > LIMITS.readingsPerMessage) break;
      const input = this.#inputOf(key);
      // A Zigbee device's values never belong to its bridge, not even in a message that is cut short.
      if (key.startsWith('Zb') || objectOf(value)?.has('Device')) this.#skip([...path, key]);
      else if (value instanceof Map) read([key], this.#shutter(key, value) ? omit(value, 'Position') : value);
      else if (input) {
        const reading = this.#boolean(input, textOf(value) ?? '');
        const sense = typeof reading.value === 'boolean' && inputs.sample(input, reading.value, isNew(input), now);
        this.readings.push(sense ? { ...reading, sense } : reading);
      }
      // The oldest firmware puts a sensor's values straight into the message.
      else if (isSensorField(key)) read([], new Map([[key, value]]));
      else this.#skip([...path, key]);
    }
    for (const reading of measured) {
      const isAlone = !this.fault && measured.every((each) => each === reading || each.property !== reading.property);
      this.readings.push(isAlone ? reading : { ...reading, isOnlyProbe: false });
    }
  }

  #state(body: LooseObject): void {
    this.context.inputs.noteTelemetry(this.context.now);
    this.#result(body, []);
  }

  #info(leaf: string, info: LooseObject): void {
    const [model, firmware] = [shortText(info.get('Module')), shortText(info.get('Version'))];
    if (model && firmware) Object.assign(this.facts, { model, firmware });
    if (leaf !== 'INFO3' || !info.has('RestartReason')) return;
    // Old firmware sends INFO3 after each deep sleep. That is no boot for `warmup`, since a PIR keeps its power
    // meanwhile.
    if (/deep.?sleep/i.test(textOf(info.get('RestartReason')) ?? '')) this.facts.sleeps = true;
    else this.uptime = 0;
  }

  /** Answers to commands, whoever gave them, and STATE, which has the same keys. */
  #result(body: LooseObject, path: Path): void {
    for (const [key, value] of body) {
      if (this.readings.length > LIMITS.readingsPerMessage) return;
      const inner = objectOf(value);
      if (/^POWER\d*$/.test(key)) this.#relay(key, textOf(value) ?? '');
      else if (key === 'StatusSNS' && inner) this.#sensors(inner, [key]);
      else if ((key === 'StatusSTS' || key === 'StatusLOG') && inner) this.#result(inner, [key]);
      else if (key === 'Wifi') this.#wifi(numberOf(inner?.get('Signal')));
      else if (key === 'SwitchTopic')
        this.facts.switchPrefix = switchPrefixOf(this.context.board, shortText(value) ?? '');
      else if (key === 'ButtonTopic')
        this.facts.buttonPrefix = switchPrefixOf(this.context.board, shortText(value) ?? '');
      else if (key === 'DeepSleep' && inner) this.#sleep(inner);
      else if (LIGHT_KEY.test(key) || this.#number(key, value) || (inner && this.#shutter(key, inner))) continue;
      else if (!this.#input(key, value, 'switch')) this.#skip([...path, key]);
    }
    this.#light(body);
  }

  #skip(path: Path): void {
    if (!HOUSEKEEPING.test(path.at(-1) ?? '') && this.unread.length < LIMITS.readingsPerMessage)
      this.unread.push(formatPath(path) || '$');
  }

  #number(key: string, given: Loose): boolean {
    if (!/^(UptimeSec|TelePeriod|DeepSleepTime|BatteryPercentage|Vcc)$/.test(key)) return false;
    const value = numberOf(given);
    if (value === undefined || !(value >= 0 && value < 2 ** 32)) return false;
    if (key === 'UptimeSec') this.uptime = value * 1000;
    else if (key === 'Vcc') this.readings.push({ property: 'voltage', value, probe: key });
    // 101 stands for mains power.
    else if (key === 'BatteryPercentage' && value <= 100) this.readings.push({ property: 'battery', value });
    else if (key === 'DeepSleepTime')
      Object.assign(this.facts, { sleeps: value > 0, sleepSeconds: Math.min(value, LONGEST_SLEEP) });
    else if (key === 'TelePeriod') {
      this.facts.period = value;
      this.readings.push({ property: 'interval', value });
    }
    return true;
  }

  /** `Wifi.Signal` is in dBm, while `Wifi.RSSI` is a percentage. */
  #wifi(rssi: number | undefined): void {
    if (rssi !== undefined) this.link = { rssi };
  }

  /** Both times are the device's own, so their difference holds whatever its clock says. */
  #sleep(times: LooseObject): void {
    const seconds = (numberOf(times.get('Wakeup')) ?? Number.NaN) - (numberOf(times.get('DeepSleep')) ?? Number.NaN);
    this.facts.sleeps = true;
    // Wake-ups are aligned to the clock, so one sleep may be shorter than the rest.
    if (seconds > (this.context.board.sleepSeconds ?? 0)) this.facts.sleepSeconds = Math.min(seconds, LONGEST_SLEEP);
  }

  #relay(key: string, raw: string): void {
    const number = /^POWER([1-9]\d?)?$/.exec(key);
    if (!number || /^blink/i.test(raw)) return this.#skip([key]);
    const property = (number[1] ?? '1') === '1' ? 'on' : `on_${number[1]}`;
    this.controls[property] = CONTROLS.on;
    this.readings.push(Object.assign(this.#boolean(property, raw), { sense: 'level' } as const));
  }

  #light(body: LooseObject): void {
    const { readings, hasColor } = readLight(body);
    if (hasColor) this.controls.color = LIGHT.color;
    this.#control(readings, LIGHT);
  }

  #shutter(key: string, fields: LooseObject): boolean {
    const shutter = parseShutter(key, fields, this.context.board);
    if (!shutter) return false;
    this.shutters.push(shutter);
    this.#control(shutterReadings(shutter), COVER);
    return true;
  }

  #control(readings: readonly Reading[], table: Readonly<Record<string, Property>>): void {
    for (const reading of readings) {
      const property = own(table, splitSuffix(reading.property)[0]);
      if (property) this.controls[reading.property] = property;
      this.readings.push(reading);
    }
  }

  /** Says whether `key` is a button or a switch. With SetOption19, a switch's gestures come on `SWITCH1T`. */
  #input(key: string, given: Loose, route: 'switch' | 'rule'): boolean {
    const { inputs, now, board } = this.context;
    const raw = wordIn(given);
    const [, kind = '', number = '1'] = /^(button|switch(?=\d+T$))([1-9]\d?)?T?$/i.exec(key) ?? [];
    if (kind) return this.#press(key, raw, { [kind.toLowerCase()]: Number(number) });
    const input = this.#inputOf(key);
    if (!input) return false;

    const word = tidy(raw).toUpperCase();
    const isToggle = word === 'TOGGLE' || (word !== '' && word === board.words?.[2]);
    this.toggled ||= isToggle;
    const { value } = isToggle ? { value: inputs.toggle(input) } : this.#boolean(input, raw);
    if (typeof value === 'boolean') {
      const sense = inputs.edge(input, value, route, now);
      this.readings.push({ property: input, value, raw, sense, retriggers: sense === 'edge' });
    } else if (isToggle) return true;
    else if (route === 'rule') this.readings.push({ property: input, value: null, raw });
    // HOLD and the other gestures of a wall switch are not levels.
    else this.#press(key, raw, { switch: Number(/\d+$/.exec(input)?.[0] ?? 1) });
    return true;
  }

  /** Tasmota never retains these messages, so one that is retained is a copy. */
  #press(key: string, raw: string, input: Omit<Press, 'action'>): true {
    const press = this.context.isRetained ? undefined : pressOf(raw, input, this.context.board.words);
    if (press) this.presses.push(press);
    else this.#skip([key]);
    return true;
  }

  #boolean(property: string, raw: string): Reading {
    const text = tidy(raw);
    const index = text ? (this.context.board.words?.indexOf(text.toUpperCase()) ?? -1) : -1;
    const value = index === 0 || index === 1 ? index === 1 : parseBoolean(text, 'motion');
    if (value !== undefined) return { property, value, raw };
    return { property, value: null, raw, rejection: { code: 'bad_value', reason: `${property} must be ON or OFF.` } };
  }

  /** The first switch or PIR is `motion`. */
  #inputOf(key: string): string | undefined {
    const renamed = key ? (this.context.board.switches?.indexOf(key) ?? -1) : -1;
    const [, kind, number] = /^(switch|pir|motion)([1-9]\d?)?$/i.exec(renamed < 0 ? key : `switch${renamed + 1}`) ?? [];
    if (!kind) return undefined;
    return (number ?? '1') === '1' ? 'motion' : `${kind.toLowerCase()}${number}`;
  }
}

const omit = (fields: LooseObject, key: string) => new Map([...fields].filter(([each]) => each !== key));

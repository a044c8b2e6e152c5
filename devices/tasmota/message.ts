// What one of a device's messages says. Its `Time` is never read: it has no zone, and starts in 1970.
import { LIMITS } from '../../schemas/limits.js';
import type { LinkQuality, Reading } from '../../schemas/report.js';
import { type Loose, type LooseObject, objectOf, parseLoose, shortText, textOf } from '../text/loose-json.js';
import { isUnderstood, parseBoolean, parseNumber, tidy } from '../text/spelling.js';
import type { Board } from './boards.js';
import type { Inputs } from './inputs.js';
import { switchPrefixOf } from './layout.js';
import { readSensor } from './sensors.js';

export interface Context {
  readonly board: Board;
  readonly inputs: Inputs;
  readonly now: number;
  isNew(property: string): boolean;
}

const numberOf = (value: Loose | undefined) => parseNumber(textOf(value) ?? '')?.value;
const LONGEST_SLEEP = 14 * 86_400;

export class Message {
  readonly readings: Reading[] = [];
  /** What is to be remembered of the device. */
  readonly facts: { -readonly [K in keyof Board]?: Board[K] } = {};
  /** The properties among the readings that are relays. */
  readonly relays: string[] = [];
  link?: LinkQuality;
  uptime?: number;
  /** An input toggled, so the device should be asked for its level. */
  toggled = false;
  /** Why the message could not be read in full. */
  fault?: string;

  constructor(
    leaf: string,
    raw: string,
    private readonly context: Context,
  ) {
    const { value, isWhole } = parseLoose(raw);
    const body = objectOf(value);
    if (body && !isWhole) this.fault = `The JSON of ${leaf} is broken, or ends too soon.`;
    if (!body) this.#bare(leaf, raw);
    else if (leaf === 'SENSOR') this.#sensors(body);
    else if (leaf === 'STATE') this.#state(body);
    else if (leaf.startsWith('INFO')) this.#info(leaf, objectOf(body.get(`Info${leaf.slice(4)}`)) ?? body);
    else if (body.has('Action')) this.#edge(this.#inputOf(leaf), body, 'switch');
    else this.#result(body);
  }

  /** Whether the message is enough to make a node. */
  get provesDevice(): boolean {
    if (this.fault) return false;
    if (this.readings.length > 0) return this.readings.some(isUnderstood);
    return this.toggled || this.link !== undefined || this.uptime !== undefined || Object.keys(this.facts).length > 0;
  }

  #bare(leaf: string, raw: string): void {
    if (leaf.startsWith('POWER')) this.#relay(leaf, raw);
    else if (/^(PIR|MOTION|SWITCH)/.test(leaf)) this.#edge(this.#inputOf(leaf), raw, 'rule');
    else if (leaf !== 'RESULT') this.fault = `Tasmota's ${leaf} must be a JSON object.`;
    if (this.readings.some(({ value }) => typeof value !== 'boolean')) {
      this.fault = `Tasmota's ${leaf} must be ON or OFF, or its StateText for them.`;
      this.readings.length = this.relays.length = 0;
    }
  }

  #sensors(body: LooseObject): void {
    const { board, inputs, now, isNew } = this.context;
    // The units come last in a message, so one that is cut short uses those that were last heard.
    const temperatureUnit = shortText(body.get('TempUnit')) ?? board.temperatureUnit;
    const pressureUnit = shortText(body.get('PressureUnit')) ?? board.pressureUnit;
    if (this.fault && !temperatureUnit) return;
    if (temperatureUnit !== board.temperatureUnit) this.facts.temperatureUnit = temperatureUnit;
    if (pressureUnit !== board.pressureUnit) this.facts.pressureUnit = pressureUnit;
    for (const [key, value] of body) {
      if (this.readings.length > LIMITS.readingsPerMessage) break;
      if (value instanceof Map) {
        const readings = readSensor(key, value, { temperatureUnit, pressureUnit });
        this.readings.push(...readings.slice(0, LIMITS.readingsPerMessage + 1));
        continue;
      }
      const input = this.#inputOf(key);
      if (!input) continue;
      const reading = this.#boolean(input, textOf(value) ?? '');
      const sense = typeof reading.value === 'boolean' && inputs.sample(input, reading.value, isNew(input), now);
      this.readings.push(sense ? { ...reading, sense } : reading);
    }
    if (this.readings.splice(LIMITS.readingsPerMessage).length > 0)
      this.fault = `A message may hold up to ${LIMITS.readingsPerMessage} readings.`;
  }

  #state(body: LooseObject): void {
    this.context.inputs.noteTelemetry(this.context.now);
    this.#result(body);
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
  #result(body: LooseObject): void {
    for (const [key, value] of body) {
      if (this.readings.length >= LIMITS.readingsPerMessage) return;
      const inner = objectOf(value);
      if (key.startsWith('POWER')) this.#relay(key, textOf(value) ?? '');
      else if (key === 'StatusSNS' && inner) this.#sensors(inner);
      else if ((key === 'StatusSTS' || key === 'StatusLOG') && inner) this.#result(inner);
      else if (key === 'Wifi') this.#wifi(numberOf(inner?.get('Signal')));
      else if (key === 'SwitchTopic')
        this.facts.switchPrefix = switchPrefixOf(this.context.board, shortText(value) ?? '');
      else if (key === 'DeepSleep' && inner) this.#sleep(inner);
      else if (!this.#number(key, value)) this.#edge(this.#inputOf(key), value, 'switch');
    }
  }

  #number(key: string, given: Loose): boolean {
    if (!/^(UptimeSec|TelePeriod|DeepSleepTime|BatteryPercentage|Vcc)$/.test(key)) return false;
    const value = numberOf(given);
    if (value === undefined || !(value >= 0 && value < 2 ** 32)) return true;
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
    if (!number || /^blink/i.test(raw)) return;
    const property = (number[1] ?? '1') === '1' ? 'on' : `on_${number[1]}`;
    this.relays.push(property);
    this.readings.push({ ...this.#boolean(property, raw), sense: 'level' });
  }

  #edge(input: string | undefined, given: Loose, route: string): void {
    if (!input) return;
    const { inputs, now, board } = this.context;
    const raw = textOf(given instanceof Map ? (given.get('Action') ?? given.get('State')) : given) ?? '';
    const word = tidy(raw).toUpperCase();
    const isToggle = word === 'TOGGLE' || (word !== '' && word === board.words?.[2]);
    this.toggled ||= isToggle;
    const { value } = isToggle ? { value: inputs.toggle(input) } : this.#boolean(input, raw);
    if (typeof value === 'boolean')
      this.readings.push({ property: input, value, raw, sense: inputs.edge(input, value, route, now) });
    // HOLD and the other gestures of a wall switch are not levels.
    else if (route === 'rule' && !isToggle) this.readings.push({ property: input, value: null, raw });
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

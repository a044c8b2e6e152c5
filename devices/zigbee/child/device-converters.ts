// Runs one device's `fromZigbee` converters, and reports what they give.
import type { Events, Models } from 'zigbee-herdsman';
import type { Definition, OnEvent } from 'zigbee-herdsman-converters';
import { FIRMWARE_PROPERTIES } from '../../../schemas/firmware.js';
import { own, type Properties, type Value } from '../../../schemas/properties.js';
import type { PartialReport, Reading } from '../../../schemas/report.js';
import type { ChildReport } from '../rpc.js';
import { DeviceState, type Payload, type StateChange } from './device-state.js';
import { expectedIntervalOf, MotionTraits, timeoutOf } from './device-traits.js';
import { type Layout, layoutOf, propertiesOf } from './exposes.js';
import { takesFirmware } from './firmware-server.js';
import { formerDefinition } from './former-entities.js';
import { calibrate, convertersOptions, FIXED_OPTIONS } from './options.js';
import { splitPresses } from './presses.js';
import { RawStates } from './raw/raw-state.js';
import { SendOrder } from './raw/send-order.js';
import { droppedFault, SensorFaults } from './sensor-faults.js';
import { ReadTracker } from './unread.js';

export interface ConverterOutput {
  /** `at` is when the device was heard, if that is not now. */
  report(report: ChildReport, at?: number | null): void;
  /** Whether reports are to carry the converters' own values too. */
  readonly wantsRaw?: boolean;
  unread(cluster: string, json: string): void;
  debug(error: unknown): void;
  /** The node's properties that do not come from its definition. */
  moreProperties?(): Properties;
}

export function exposesOf({ exposes }: Definition, device: Models.Device, options: Payload = FIXED_OPTIONS) {
  return Array.isArray(exposes) ? exposes : exposes(device, options);
}

export class DeviceConverters {
  /** What the converters are given. */
  readonly context: OnEvent.BaseData;
  readonly state: DeviceState;
  readonly raw: RawStates | undefined;
  readonly sendOrder = new SendOrder();
  layout: Layout = layoutOf([]);
  readonly #motion: MotionTraits;
  readonly #faults = new SensorFaults();
  readonly #converters = new Map<string, Definition['fromZigbee']>();

  constructor(
    private readonly device: Models.Device,
    readonly definition: Definition,
    private readonly output: ConverterOutput,
  ) {
    this.#motion = new MotionTraits(device, definition);
    this.state = new DeviceState(device);
    const deviceExposesChanged = () => this.describe();
    this.context = { device, state: this.state.cache, options: { ...FIXED_OPTIONS }, deviceExposesChanged };
    if (output.wantsRaw) this.raw = new RawStates(device, this, (raw) => output.report({ raw, presence: 'unknown' }));
  }

  /** Takes the node's options, by the converters' names. Their object stays the same, since definitions hold on to it. */
  setOptions(chosen: Readonly<Record<string, Value>>): void {
    const { options } = this.context;
    for (const key of Object.keys(options)) delete options[key];
    Object.assign(options, convertersOptions(this.definition.options ?? [], chosen));
  }

  get exposes() {
    return exposesOf(this.definition, this.device, this.context.options);
  }

  describe(): void {
    const { device, definition, exposes } = this;
    const zoneType = device.endpoints.map((one) => one.getClusterAttributeValue('ssIasZone', 'zoneType')).find(Boolean);
    this.layout = layoutOf(exposes, Number(zoneType), definition.options);
    const canIdentify =
      device.endpoints.some((one) => one.supportsInputCluster('genIdentify')) ||
      exposes.some(({ name }) => name === 'identify');
    const description = {
      vendor: definition.vendor,
      model: definition.model,
      firmware: device.softwareBuildID || undefined,
      repeater: device.type === 'Router',
      timeout: timeoutOf(definition, this.layout.motion, this.state.cache.detection_interval),
      expectedInterval: expectedIntervalOf(device),
      properties: {
        ...this.output.moreProperties?.(),
        ...propertiesOf(this.layout, canIdentify),
        ...(takesFirmware(device) && FIRMWARE_PROPERTIES),
      },
    };
    const former = formerDefinition(definition, exposes, this.layout);
    this.output.report({ description, former, presence: 'unknown' });
  }

  /** Reports what a message says. `at` is when it was heard. */
  convert(message: Events.MessagePayload, at: number | null, isConfiguring: boolean): void {
    // An answer to a read only repeats the device's state. Tuya's devices give theirs in the form of a command.
    const isAnswer = message.type === 'readResponse' || (isConfiguring && message.type === 'commandDataResponse');
    const tracker = new ReadTracker(message);
    const { payload, pending } = this.#runConverters(tracker.message, isAnswer);
    const given: Reading[] = [];
    let gaveAnything = false;

    const report = (said: Payload, rest: PartialReport, motionFrom?: Events.MessagePayload) => {
      const contents = this.#read(said, isAnswer, motionFrom);
      const readings = this.#faults.judge(contents.readings, message);
      given.push(...readings);
      gaveAnything ||= Object.values(said).some((value) => value !== undefined);
      this.output.report({ ...contents, readings, ...rest }, at);
    };
    const reportLeftOver = () => {
      const fault = droppedFault(given, message);
      if (fault) this.output.report({ readings: [fault], presence: 'unknown' }, at);
      const json = tracker.unread(this.definition, gaveAnything || fault !== undefined);
      if (json) this.output.unread(String(message.cluster), json);
    };

    report(payload, { link: { link_quality: message.linkquality } }, message);
    if (pending.length === 0) {
      reportLeftOver();
      return;
    }
    const reported = pending.map((result) =>
      result
        .then((said) => said && report(this.#withoutGuessedMotion(said), { presence: 'unknown' }))
        .catch(this.output.debug),
    );
    void Promise.all(reported).then(reportLeftOver);
  }

  /** Reports what a converter publishes later, as from a timer. */
  publish(payload: unknown, isAnswer = false): void {
    const said = this.#withoutGuessedMotion(payload);
    if (Object.keys(said).length > 0) this.output.report({ ...this.#read(said, isAnswer), presence: 'unknown' });
  }

  /** Takes the state that a converter expects after a command. Only what the definition exposes is shown of it. */
  assume(state: Payload): StateChange {
    const isShown = ([key]: [string, unknown]) => this.layout.fields.has(key) || key.startsWith('color_mode');
    const entries = Object.entries(state);
    Object.assign(this.state.cache, Object.fromEntries(entries.filter((entry) => !isShown(entry))));
    const change = this.#update(Object.fromEntries(entries.filter(isShown)));
    this.raw?.assume(state);
    return change;
  }

  /** Gives what the converters return or publish at once, and the results of those that are asynchronous. */
  #runConverters(message: Events.MessagePayload, isAnswer: boolean): { payload: Payload; pending: Promise<unknown>[] } {
    const [payload, pending] = [{}, [] as Promise<unknown>[]];
    let isRunning = true;
    const publish = (more: unknown) => (isRunning ? void Object.assign(payload, more) : this.publish(more, isAnswer));
    for (const { convert } of this.#convertersFor(message)) {
      try {
        const result = convert(this.definition, message as never, publish, this.context.options, this.context);
        if (result instanceof Promise) pending.push(result);
        else publish(result);
      } catch (error) {
        this.output.debug(error);
      }
    }
    isRunning = false;
    return { payload, pending };
  }

  /** For a sensor that never reports a clear, motion that a converter gives later is made up, or is from a check-in. */
  #withoutGuessedMotion(payload: unknown): Payload {
    const said: Record<string, unknown> = { ...(payload as Payload) };
    if (this.#motion.neverClears) for (const { key } of this.layout.motion) delete said[key];
    return said;
  }

  #read(payload: Payload, isAnswer: boolean, message?: Events.MessagePayload) {
    const { presses, rest } = splitPresses(calibrate(payload, this.layout.fields, this.context.options), this.layout);
    const motion = this.#motionIn(rest, isAnswer, message);
    const { readings, objects } = this.#update(rest);
    return {
      readings: [...motion, ...readings],
      objects: Object.keys(objects).length > 0 ? objects : undefined,
      presses: presses.length > 0 && !isAnswer ? presses : undefined,
      raw: this.raw?.heard(payload, rest, isAnswer),
    };
  }

  #update(payload: Payload): StateChange {
    const before = this.state.cache.detection_interval;
    const change = this.state.update(payload, this.layout);
    if (this.state.cache.detection_interval !== before) this.describe();
    return change;
  }

  /** With several sensors in one case, such as a PIR and a radar, there is motion while any of them says so. */
  #motionIn(payload: Payload, isAnswer: boolean, message?: Events.MessagePayload): Reading[] {
    const { motion } = this.layout;
    const saying = (value: boolean) => motion.find(({ key, read }) => read(payload[key]) === value);
    const signal = saying(true) ?? saying(false);
    // A converter may guess at motion from a light reading. The sensor reports real motion itself, so the guess is dropped.
    if (!signal || message?.cluster === 'msIlluminanceMeasurement') return [];
    const active = signal.read(payload[signal.key]) === true;
    const sense = isAnswer ? 'restored' : message ? this.#motion.sense(signal.key, active, message) : 'level';
    if (!active && motion.some(({ key, read }) => read(payload[key] ?? this.state.cache[key]))) return [];
    const tenths = message?.type === 'commandOnWithTimedOff' ? own(message.data as Payload, 'ontime') : undefined;
    return [{ property: 'motion', value: active, sense, lasts: tenths ? Number(tenths) / 10 : undefined }];
  }

  #convertersFor({ cluster, type }: Events.MessagePayload): Definition['fromZigbee'] {
    const key = `${cluster}/${type}`;
    const fitting =
      this.#converters.get(key) ??
      this.definition.fromZigbee.filter(
        (one) => String(one.cluster) === String(cluster) && [one.type].flat().includes(type),
      );
    if (fitting.length > 0) this.#converters.set(key, fitting);
    return fitting;
  }
}

// Runs one device's `fromZigbee` converters, and turns what they give into readings.
import type { Events, Models } from 'zigbee-herdsman';
import type { Definition, OnEvent } from 'zigbee-herdsman-converters';
import { CONTROLS, own, type Properties, QUANTITIES, type Scalar } from '../../../schemas/properties.js';
import type { PartialReport, Reading } from '../../../schemas/report.js';
import { expectedIntervalOf, MotionTraits, timeoutOf } from './device-traits.js';
import { type Layout, layoutOf } from './exposes.js';
import { withFaults } from './sensor-faults.js';

type Payload = Record<string, unknown>;

/** The converters must not time motion, which the gateway does across restarts, nor hide it in a bright room. */
const OPTIONS = Object.freeze({ occupancy_timeout: 0, illuminance_below_threshold_check: false });

export function exposesOf({ exposes }: Definition, device: Models.Device) {
  return Array.isArray(exposes) ? exposes : exposes(device, OPTIONS);
}

export function propertiesOf({ fields, motion }: Layout, canIdentify: boolean): Properties {
  return {
    ...(motion.length > 0 && { motion: QUANTITIES.motion }),
    ...(canIdentify && { identify: CONTROLS.identify }),
    ...Object.fromEntries([...fields.values()].map(({ name, property }) => [name, property])),
  };
}

export class DeviceConverters {
  /** What converters are given. Its `state` is their memory, and is never published as a whole. */
  readonly context: OnEvent.BaseData;
  layout: Layout = { fields: new Map(), motion: [] };
  readonly #motion: MotionTraits;
  readonly #converters = new Map<string, Definition['fromZigbee']>();

  constructor(
    private readonly device: Models.Device,
    readonly definition: Definition,
    private readonly report: (report: PartialReport) => void,
    private readonly debug: (error: unknown) => void,
  ) {
    this.#motion = new MotionTraits(device, definition);
    const state = { ...device.meta.settings };
    this.context = { device, state, options: { ...OPTIONS }, deviceExposesChanged: () => this.describe() };
  }

  describe(): void {
    const { device, definition } = this;
    const exposes = exposesOf(definition, device);
    const zoneType = device.endpoints.map((one) => one.getClusterAttributeValue('ssIasZone', 'zoneType')).find(Boolean);
    this.layout = layoutOf(exposes, Number(zoneType));
    const canIdentify =
      device.endpoints.some((one) => one.supportsInputCluster('genIdentify')) ||
      exposes.some(({ name }) => name === 'identify');
    const description = {
      vendor: definition.vendor,
      model: definition.model,
      firmware: device.softwareBuildID || undefined,
      repeater: device.type === 'Router',
      timeout: timeoutOf(definition, this.layout.motion, this.context.state.detection_interval),
      expectedInterval: expectedIntervalOf(device),
      properties: propertiesOf(this.layout, canIdentify),
    };
    this.report({ description, presence: 'unknown' });
  }

  /** Gives only the readings of this message, and never cached state, which would fire again. */
  read(message: Events.MessagePayload, configuring: boolean): Reading[] {
    const converters = this.#convertersFor(message);
    if (converters.length === 0) return [];
    let payload: Payload | undefined = {};
    const publish = (more: unknown) => (payload ? void Object.assign(payload, more) : this.publish(more));
    for (const { convert } of converters) {
      try {
        const result = convert(this.definition, message as never, publish, this.context.options, this.context);
        if (result instanceof Promise) result.then(publish, this.debug);
        else publish(result);
      } catch (error) {
        this.debug(error);
      }
    }
    const said = payload;
    payload = undefined;
    return withFaults([...this.#motionIn(said, message, configuring), ...this.readingsIn(said)], message);
  }

  /** Takes what a converter publishes later, as from a timer. */
  publish(payload: unknown): void {
    const said = { ...(payload as Payload) };
    if (this.#motion.neverClears) for (const key of this.layout.motion) delete said[key];
    const readings = [...this.#motionIn(said), ...this.readingsIn(said)];
    if (readings.length > 0) this.report({ readings, presence: 'unknown' });
  }

  readingsIn(payload: Payload): Reading[] {
    const { state } = this.context;
    const retimed = 'detection_interval' in payload && payload.detection_interval !== state.detection_interval;
    Object.assign(state, payload);
    if (retimed) this.describe();

    const readings: Reading[] = [];
    for (const [key, raw] of Object.entries(payload)) {
      const field = this.layout.fields.get(key);
      if (!field || raw === undefined || raw === null || raw === '') continue;
      const { name, property, unit } = field;
      // Converters need some settings to understand later messages, so those go into herdsman's database.
      if (property.device && !property.volatile)
        this.device.meta.settings = { ...this.device.meta.settings, [key]: raw };
      const value = field.read(raw);
      if (typeof value !== 'object') readings.push({ property: name, value: value as Scalar, unit });
      else if (!property.role) readings.push(...partsOf(name, value as Payload));
    }
    return readings;
  }

  /** With several sensors in one case, such as a PIR and a radar, there is motion while any of them says so. */
  #motionIn(payload: Payload, message?: Events.MessagePayload, configuring = false): Reading[] {
    const { motion } = this.layout;
    const key = motion.find((one) => payload[one] === true) ?? motion.find((one) => payload[one] === false);
    // A converter may guess at motion from a light reading. The sensor reports real motion itself, so the guess is dropped.
    if (key === undefined || message?.cluster === 'msIlluminanceMeasurement') return [];
    const active = payload[key] === true;
    const sense = message ? this.#motion.sense(key, active, message, configuring) : 'level';
    if (!active && motion.some((one) => (payload[one] ?? this.context.state[one]) === true)) return [];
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

/** A reading is one plain value, so each part of an object is a reading of its own. */
function partsOf(name: string, whole: Payload): Reading[] {
  if (Array.isArray(whole)) return [];
  return Object.entries(whole)
    .filter(([, value]) => value !== undefined && typeof value !== 'object')
    .map(([key, value]) => ({ property: `${name}_${key}`, value: value as Scalar }));
}

// Works out from a device's definition and frames how long its motion lasts, and how often it should be heard.
import type { Events, Models } from 'zigbee-herdsman';
import type { Definition } from 'zigbee-herdsman-converters';
import type { Sense } from '../../../schemas/report.js';
import type { Signal } from './signals.js';

const HOUR = 3600;
/** The bits of an IAS zone's status which say that it sends periodic reports, and reports the end of an alarm. */
const SUPERVISED_AND_RESTORING = 0b11_0000;
/** Milliseconds within which an attribute and a notification tell of the same alarm. */
const SAME_ALARM = 2_000;
const NO_PERIOD = [0, 0xffff];

/** The converters offer `occupancy_timeout` for exactly those models that never report a clear. */
const neverClears = ({ options }: Definition) => options?.some(({ name }) => name === 'occupancy_timeout') === true;

export const isAlwaysAwake = ({ type, powerSource }: Models.Device) =>
  type === 'Router' || /^Mains/.test(powerSource ?? '');

/** Seconds until motion clears by itself. For a home-made sensor nothing is known, and the gateway learns. */
export function timeoutOf(
  definition: Definition,
  motion: readonly Signal[],
  detectionInterval: unknown,
): number | undefined {
  if (motion.length === 0 || definition.generated) return undefined;
  if (neverClears(definition)) return typeof detectionInterval === 'number' ? detectionInterval + 2 : 90;
  // A radar is silent for as long as someone sleeps in front of it.
  return motion.some(({ key }) => key.startsWith('presence')) ? 24 * HOUR : HOUR;
}

/** Seconds in which the device should have been heard twice. */
export function expectedIntervalOf(device: Models.Device): number | null {
  if (device.type === 'GreenPower') return null;
  // Routers are pinged every five minutes.
  if (device.type === 'Router') return 20 * 60;
  const periods = device.endpoints
    .flatMap(({ configuredReportings }) => configuredReportings)
    .map(({ maximumReportInterval }) => maximumReportInterval)
    .filter((period) => !NO_PERIOD.includes(period));
  // Aqara's sensors check in about hourly without being asked.
  const checkIn = device.modelID?.startsWith('lumi.') ? HOUR : Infinity;
  const period = Math.min(...periods, device.checkinInterval || Infinity, checkIn);
  return period === Infinity ? 25 * HOUR : Math.max(HOUR, Math.round(period * 2.25));
}

/** Tells a new detection from a sensor that is only repeating that someone is there. */
export class MotionTraits {
  readonly neverClears: boolean;
  #last: { readonly type: string; readonly at: number; readonly active: boolean; readonly status?: number } | undefined;

  constructor(
    private readonly device: Models.Device,
    private readonly definition: Definition,
  ) {
    this.neverClears = neverClears(definition);
  }

  sense(key: string, active: boolean, message: Events.MessagePayload): Sense {
    const { type, data } = message;
    const [before, at] = [this.#last, performance.now()];
    const status = 'zonestatus' in data ? Number(data.zonestatus) : undefined;
    this.#last = { type, at, active, status };
    if (!active) this.device.meta.saysClear = true;

    if (before?.active && before.type !== type && at - before.at < SAME_ALARM) return 'level';
    if (status === undefined) return this.#repeatsItself(key, message) ? 'level' : 'edge';
    // A zone notifies when any bit changes, such as that of its battery.
    const isAboutAnotherBit = before?.active && before.status !== undefined && before.status !== status;
    return isAboutAnotherBit || (status & SUPERVISED_AND_RESTORING) === SUPERVISED_AND_RESTORING ? 'level' : 'edge';
  }

  #repeatsItself(key: string, { cluster, endpoint }: Events.MessagePayload): boolean {
    if (cluster === 'genBasic' || cluster === 'ssIasZone') return true;
    if (this.neverClears) return false;
    if (key.startsWith('presence') || this.device.meta.saysClear) return true;
    return (
      !this.definition.generated && endpoint.configuredReportings.some((report) => report.cluster.name === cluster)
    );
  }
}

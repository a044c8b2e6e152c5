// Delivers one device's commands. The gateway keeps them and offers them again; this picks the moment to send.
import { setTimeout as delay } from 'node:timers/promises';
import { type Models, Zcl } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import { own, type Property, type Value } from '../../../schemas/properties.js';
import type { Command, PartialReport, Reading } from '../../../schemas/report.js';
import { messageOf } from '../../../schemas/user-error.js';
import { VIEW_PROPERTIES } from '../../../schemas/zigbee2mqtt.js';
import { systemTime } from '../rpc.js';
import { endpointFor } from './converter-for.js';
import type { DeviceConverters } from './device-converters.js';
import type { StateChange } from './device-state.js';
import { isAlwaysAwake } from './device-traits.js';
import { TASKS } from './field.js';
import { contradicts } from './groups/contradiction.js';
import type { Candidate, GroupcastSlot } from './groups/groupcast.js';
import { isUnanswered, statusIn } from './radio-errors.js';
import { redact } from './redact.js';
import { type DeviceRequest, fieldNamed, type Radio, requestFor } from './to-zigbee.js';
import type { TransmitGate } from './transmit-gate.js';

/** The gateway offers a command at least every five minutes for as long as it wants it. */
const LIFETIME_SINCE_OFFER = 360_000;
/** Milliseconds that a frame may be on its way. A parent holds one for up to 7.68 s until its sleeping child polls. */
const TRANSIT = { awake: 1_000, asleep: 8_000 };
/** A battery device polls for this long after it has spoken. */
const AWAKE_TIME = 1_000;
/** A command fails after this many tries that a device ignored although it was awake. */
const MAX_UNANSWERED = 5;

/** Two offers whose expiries differ by less than this differ only in how long they took to get here. */
const SAME_EXPIRY = 1_000;

const IGNORED: Failure = { code: 'refused', reason: 'The device was sent the value, and never took it.' };
const NOT_REPEATED: Failure = {
  code: 'unreachable',
  reason: 'The device did not answer, and this command is never sent twice.',
};
const OVERTAKEN: Failure = { code: 'superseded', reason: 'A later command took its place.' };

export interface CommandTarget {
  readonly device: Models.Device;
  readonly converters: DeviceConverters | undefined;
  readonly isClosed: boolean;
  report(report: PartialReport): void;
  /** Carries out one of TASKS, and throws what the radio throws. */
  perform(command: Command, radio: Radio): Promise<Failure | undefined>;
  /** The values that tasks have changed since this was last asked. */
  takeChanges(): Record<string, Value>;
}

interface Delivery {
  /** The property, or the command's own id if a later one does not take its place. */
  readonly key: string;
  readonly command: Command;
  readonly volatile: boolean;
  readonly once: boolean;
  /** The system time after which the command must not reach the device. */
  deadline: number;
  sending: boolean;
  done: boolean;
  unanswered: number;
  /** Its place in a group's frame, for its first try. */
  slot?: GroupcastSlot;
  isContradicted?: boolean;
}

export class CommandQueue {
  /** The latest command for each property. */
  readonly #deliveries = new Map<string, Delivery>();
  #framesHeard = 0;
  #heardAt = -Infinity;

  constructor(
    private readonly target: CommandTarget,
    private readonly gate: TransmitGate,
  ) {}

  /** The command goes out once the caller has returned. If it could go by group frame, the caller is told so. */
  offer(command: Command, expiresAt: number): Candidate | undefined {
    const { device, converters } = this.target;
    if (!converters) return undefined;
    const field = fieldNamed(converters, command.property);
    const declared = own<Property>(VIEW_PROPERTIES, command.property) ?? field?.property;
    const { volatile = false, once = false } = declared ?? { volatile: true };
    const key = declared?.cumulative ? command.id : command.property;
    const known = this.#deliveries.get(key);
    if (declared?.cumulative && !known) setTimeout(() => this.#deliveries.delete(key), command.expiresIn);
    // A rule's off is given longer at each offer, and is tried anew even if the device has refused or ignored it.
    const isRenewed = known?.done && command.insists && !once && expiresAt > known.deadline + SAME_EXPIRY;
    const delivery =
      known?.command.id === command.id && !isRenewed
        ? known
        : { key, command, volatile, once, deadline: 0, sending: false, done: false, unanswered: 0 };
    delivery.deadline = Math.min(expiresAt, systemTime() + LIFETIME_SINCE_OFFER);
    this.#deliveries.set(key, delivery);
    queueMicrotask(() => this.#attempt(delivery).finally(() => delivery.slot?.close()));
    if (delivery === known || !field || !(field.control || field.group === 'cover')) return undefined;

    for (const other of this.#deliveries.values())
      other.isContradicted ||= other.slot && contradicts(converters, command, other.command);
    const endpoint = endpointFor(device, converters.definition, field.expose);
    if (!endpoint || !isAlwaysAwake(device)) return undefined;
    return {
      endpoint,
      signature: JSON.stringify([field.expose.name, command.value]),
      mayTransmit: () => this.#mayTransmit(delivery) && !delivery.isContradicted,
      join(slot) {
        delivery.slot = slot;
      },
    };
  }

  /** Sends at once, ahead of herdsman's own answer to a check-in, which puts the device back to sleep. */
  awake(): void {
    this.#framesHeard++;
    this.#heardAt = systemTime();
    for (const delivery of this.#deliveries.values()) void this.#attempt(delivery, true);
  }

  /** A reading with a command's value confirms it. The gateway sees that too, so no answer is sent. */
  confirmBy(readings: readonly Reading[]): void {
    for (const { property, value } of readings) {
      const delivery = this.#deliveries.get(property);
      if (delivery?.command.value === value) delivery.done = true;
    }
  }

  get #hasJustSpoken(): boolean {
    return systemTime() < this.#heardAt + AWAKE_TIME;
  }

  /** Whether the command is still wanted, and a frame that is sent now is sure to arrive in time or not at all. */
  #mayTransmit(delivery: Delivery): boolean {
    const { device, isClosed } = this.target;
    const now = systemTime();
    const listens = isAlwaysAwake(device) || this.#hasJustSpoken;
    const isLatest = this.#deliveries.get(delivery.key) === delivery;
    return isLatest && !isClosed && now + (listens ? TRANSIT.awake : TRANSIT.asleep) <= delivery.deadline;
  }

  async #attempt(delivery: Delivery, isAwake = this.target.device.type === 'Router'): Promise<void> {
    const { device, converters } = this.target;
    if (delivery.sending || delivery.done || !converters || !this.#mayTransmit(delivery)) return;
    const isTask = TASKS.includes(delivery.command.property);
    const request = isTask ? undefined : requestFor(device, converters, delivery.command);
    if (typeof request === 'string') return this.#finish(delivery, { code: 'bad_value', reason: request });

    const heardBefore = this.#framesHeard;
    delivery.sending = true;
    // herdsman's own queue for sleeping devices would keep a refusal waiting, and switch a light long after its time.
    device.pendingRequestTimeout = 0;
    try {
      await (request ? this.#deliver(delivery, request, isAwake) : this.#perform(delivery));
    } catch (error) {
      const status = statusIn(error);
      const reason = status ? `The device said no: ${status}.` : redact(messageOf(error));
      if (delivery.isContradicted) this.#finish(delivery, OVERTAKEN);
      else if (!isUnanswered(error)) this.#finish(delivery, { code: 'refused', reason });
      else if (this.#framesHeard > heardBefore) setImmediate(() => this.#attempt(delivery, true));
    }
    if (delivery.once && !delivery.done) this.#finish(delivery, NOT_REPEATED);
    delivery.sending = false;
  }

  /** A task makes several requests, each of which the device answers. */
  async #perform(delivery: Delivery): Promise<void> {
    const [{ device }, wasAwake] = [this.target, this.#hasJustSpoken];
    const rules = { recovery: device.type === 'Router', mayTransmit: () => this.#mayTransmit(delivery) };
    const radio: Radio = (request) =>
      this.gate.run(rules, async () => {
        // herdsman would repeat a request for a binding for so long that it missed the press that wakes the remote.
        if (!isAlwaysAwake(device) && !this.#hasJustSpoken)
          await device.ping().catch((error) => statusIn(error) ?? Promise.reject(error));
        return request();
      });
    const failure = await this.target.perform(delivery.command, radio).catch((error) => {
      if (isUnanswered(error) && wasAwake && ++delivery.unanswered >= MAX_UNANSWERED) return IGNORED;
      this.target.report({ objects: this.target.takeChanges(), presence: 'unknown' });
      throw error;
    });
    delivery.done = true;
    const answer = { command: delivery.command.id, failure };
    this.target.report({ objects: this.target.takeChanges(), answer, presence: 'unknown' });
  }

  /** A member that has missed its group's frame is sent its own, unless that would undo a later command. */
  async #divert(delivery: Delivery, ...frame: Parameters<GroupcastSlot['offer']>): Promise<boolean> {
    if (await delivery.slot?.offer(...frame)) return true;
    if (delivery.isContradicted) throw new Error('It is too late to send this frame');
    return false;
  }

  /** The radio only knows that a frame reached the next repeater. It takes word from the device to confirm it. */
  async #deliver(delivery: Delivery, { send, readBack }: DeviceRequest, isAwake: boolean): Promise<void> {
    const { device, converters } = this.target;
    const { value } = delivery.command;
    // herdsman takes a sleeping device's silence for a broken route, and spends a quarter of a minute on mending it.
    // All that time it sends the device nothing else, and so would miss the moment when it wakes.
    const recovery = device.type === 'Router' && !delivery.once;
    // A one-shot command leaves nothing to read back, so any answer from the device has to do.
    const ask = async () => (delivery.once ? device.ping().catch(() => {}) : readBack?.());
    const heardBefore = this.#framesHeard;
    let usedRadio = false;
    setImmediate(() => {
      usedRadio = true;
    });
    const refusals: number[] = [];
    const state = await this.gate.run(
      {
        recovery,
        mayTransmit: () => this.#mayTransmit(delivery),
        divert: delivery.slot && ((...frame) => this.#divert(delivery, ...frame)),
        onRefusal: (status) => refusals.push(status),
      },
      send,
    );
    // Some models answer with a failure and switch all the same, so the relay itself is asked.
    if (refusals[0] && typeof value === 'boolean' && readBack && !delivery.once) {
      await this.gate.run({ recovery }, ask);
      if (!delivery.done) await delay(1_000);
      const reason = `The device said no: ${Zcl.Status[refusals[0]] ?? refusals[0]}.`;
      if (!delivery.done) return this.#finish(delivery, { code: 'refused', reason });
    }
    if (usedRadio && this.#framesHeard === heardBefore) {
      await this.gate.run({ recovery }, ask);
      // Some devices answer nothing, and then report the new value, as Tuya's do.
      if (!delivery.done) await delay(1_000);
      if (this.#framesHeard === heardBefore || !(delivery.done || delivery.volatile)) {
        if (isAwake && ++delivery.unanswered >= MAX_UNANSWERED) this.#finish(delivery, IGNORED);
        return;
      }
    }
    this.#finish(delivery, undefined, converters?.assume(state ?? {}));
    // A device that counts in whole numbers cuts the fraction without a word.
    if (typeof value === 'number' && !Number.isInteger(value)) await this.gate.run({ recovery }, ask);
  }

  #finish(delivery: Delivery, failure?: Failure, change?: StateChange): void {
    const { id, property, value } = delivery.command;
    // The answer makes a plain value the state. A colour that was given as an object is shown by its reading.
    const readings = change?.readings.filter((reading) => reading.property !== property || typeof value === 'object');
    delivery.done = true;
    this.target.report({ readings, answer: { command: id, failure }, presence: 'unknown' });
    // A command may give only some parts of an object, so the whole of it follows the answer.
    if (change && Object.keys(change.objects).length > 0)
      this.target.report({ objects: change.objects, presence: 'unknown' });
  }
}

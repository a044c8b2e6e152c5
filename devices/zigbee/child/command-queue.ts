// Delivers one device's commands. The gateway keeps them and offers them again; this picks the moment to send.
import { type Models, Zcl } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import type { Command, PartialReport, Reading } from '../../../schemas/report.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { DeviceConverters } from './device-converters.js';
import { redact } from './redact.js';
import { type DeviceRequest, requestFor } from './to-zigbee.js';

/** The gateway offers a command at least every five minutes for as long as it wants it. */
const LIFETIME = { volatile: 10_000, sinceOffer: 360_000 };
/** A command fails after this many tries that a device ignored although it was awake. */
const MAX_UNANSWERED = 5;
/** herdsman puts the request in front of each error that came from the radio. */
const FROM_RADIO = /^(ZCL command|Bind|Unbind|CommandResponse) |Timeout|SRSP|SREQ/;

export interface CommandTarget {
  readonly device: Models.Device;
  readonly converters: DeviceConverters | undefined;
  readonly isClosed: boolean;
  report(report: PartialReport): void;
}

interface Delivery {
  readonly command: Command;
  readonly volatile: boolean;
  until: number;
  sending: boolean;
  done: boolean;
  unanswered: number;
}

export class CommandQueue {
  /** The latest command for each property. */
  readonly #deliveries = new Map<string, Delivery>();
  #framesHeard = 0;

  constructor(private readonly target: CommandTarget) {}

  offer(command: Command): void {
    const { converters } = this.target;
    if (!converters) return;
    const known = this.#deliveries.get(command.property);
    if (known?.command.id === command.id) {
      if (!known.volatile) known.until = performance.now() + LIFETIME.sinceOffer;
      void this.#attempt(known);
      return;
    }
    const field = [...converters.layout.fields.values()].find(({ name }) => name === command.property);
    const volatile = !field || field.property.volatile === true;
    const until = performance.now() + (volatile ? LIFETIME.volatile : LIFETIME.sinceOffer);
    const delivery = { command, volatile, until, sending: false, done: false, unanswered: 0 };
    this.#deliveries.set(command.property, delivery);
    void this.#attempt(delivery);
  }

  /** Sends at once, ahead of herdsman's own answer to a check-in, which puts the device back to sleep. */
  awake(): void {
    this.#framesHeard++;
    for (const delivery of this.#deliveries.values()) void this.#attempt(delivery, true);
  }

  /** A reading with a command's value confirms it. The gateway sees that too, so no answer is sent. */
  confirmBy(readings: readonly Reading[]): void {
    for (const { property, value } of readings) {
      const delivery = this.#deliveries.get(property);
      if (delivery?.command.value === value) delivery.done = true;
    }
  }

  async #attempt(delivery: Delivery, isAwake = this.target.device.type === 'Router'): Promise<void> {
    const { device, converters, isClosed } = this.target;
    const isLatest = () => this.#deliveries.get(delivery.command.property) === delivery;
    if (delivery.sending || delivery.done || performance.now() > delivery.until || !converters || isClosed) return;
    const request = requestFor(device, converters, delivery.command);
    if (typeof request === 'string') return this.#finish(delivery, { code: 'bad_value', reason: request });

    const heardBefore = this.#framesHeard;
    delivery.sending = true;
    // herdsman's own queue for sleeping devices would keep a refusal waiting, and switch a light long after its time.
    device.pendingRequestTimeout = 0;
    try {
      await this.#deliver(delivery, request, isAwake);
    } catch (error) {
      const reason = redact(messageOf(error));
      if (error instanceof Zcl.StatusError) {
        this.#finish(delivery, { code: 'refused', reason: `The device said no: ${Zcl.Status[error.code]}.` });
      } else if (!FROM_RADIO.test(reason)) this.#finish(delivery, { code: 'refused', reason });
      else if (this.#framesHeard > heardBefore) setImmediate(() => isLatest() && this.#attempt(delivery, true));
    }
    delivery.sending = false;
  }

  /** The radio only knows that a frame reached the next repeater. It takes word from the device to confirm it. */
  async #deliver(delivery: Delivery, { send, readBack }: DeviceRequest, isAwake: boolean): Promise<void> {
    const { property, value } = delivery.command;
    const heardBefore = this.#framesHeard;
    let usedRadio = false;
    setImmediate(() => {
      usedRadio = true;
    });
    const state = await send();
    if (usedRadio && this.#framesHeard === heardBefore) {
      await readBack?.();
      // Some devices answer nothing, and then report the new value, as Tuya's do.
      if (!delivery.done) await new Promise((resolve) => setTimeout(resolve, 1_000));
      if (this.#framesHeard === heardBefore || !(delivery.done || delivery.volatile)) {
        if (!isAwake || ++delivery.unanswered < MAX_UNANSWERED) return;
        return this.#finish(delivery, { code: 'refused', reason: 'The device was sent the value, and never took it.' });
      }
    }
    const others = this.target.converters?.readingsIn(state ?? {}).filter((reading) => reading.property !== property);
    this.#finish(delivery, undefined, others);
    // A device that counts in whole numbers cuts the fraction without a word.
    if (typeof value === 'number' && !Number.isInteger(value)) await readBack?.();
  }

  #finish(delivery: Delivery, failure?: Failure, readings?: readonly Reading[]): void {
    delivery.done = true;
    this.target.report({ readings, answer: { command: delivery.command.id, failure }, presence: 'unknown' });
  }
}

// Pairing. Zigbee opens a network for at most 254 seconds, so a longer time is made of several.
import type { Models } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { Question } from '../messages.js';
import type { Mesh } from './member.js';

const LONGEST = 254;
const RENEWAL = 200_000;

const BAD_CODE: Failure = {
  code: 'bad_value',
  reason: "install_code must be the text of the device's QR code, or its address and its code in hex, joined by |.",
};

export class Door {
  #closesAt = 0;
  #via: Models.Device | undefined;
  #renewal: NodeJS.Timeout | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly mesh: Mesh) {}

  get isOpen(): boolean {
    return performance.now() < this.#closesAt;
  }

  /** Closes it with 0 seconds. Orders take turns, so that the last one given is the one that stands. */
  open(order: Extract<Question, { type: 'pair' }>): Promise<Failure | undefined> {
    const done = this.#last.then(() => this.#open(order));
    this.#last = done.catch(() => {});
    return done;
  }

  async #open({ seconds, via, installCode }: Extract<Question, { type: 'pair' }>): Promise<Failure | undefined> {
    const { controller } = this.mesh;
    const repeater = via === undefined || seconds === 0 ? undefined : controller.getDeviceByIeeeAddr(`0x${via}`);
    if (via && seconds > 0 && !repeater) return { code: 'conflict', reason: 'That repeater has left the network.' };
    try {
      if (installCode && seconds > 0) await controller.addInstallCode(installCode.trim());
    } catch (error) {
      // herdsman's message would repeat the code, which is a key.
      if (/Unsupported install code|invalid size/.test(messageOf(error))) return BAD_CODE;
      return { code: 'refused', reason: 'The stick did not take the install code. Not every kind can.' };
    }

    const before = { closesAt: this.#closesAt, via: this.#via };
    // The other repeaters would stay open until their time ran out.
    if (repeater && this.isOpen) await controller.permitJoin(0);
    [this.#closesAt, this.#via] = [performance.now() + seconds * 1000, repeater];
    try {
      await this.#permit();
      return undefined;
    } catch (error) {
      if (seconds > 0) [this.#closesAt, this.#via] = [before.closesAt, before.via];
      if (!repeater) throw error;
      void this.#permit().catch((again) => this.mesh.debug(again));
      return { code: 'unreachable', reason: 'That repeater did not answer. Check that it has power.' };
    }
  }

  #permit(): Promise<void> {
    const left = Math.max(0, Math.ceil((this.#closesAt - performance.now()) / 1000));
    clearTimeout(this.#renewal);
    if (left > LONGEST) this.#renewal = setTimeout(() => void this.#permit(), RENEWAL);
    return this.mesh.controller.permitJoin(Math.min(left, LONGEST), left > 0 ? this.#via : undefined);
  }
}

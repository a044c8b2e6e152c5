// Zigbee permits joining for at most 254 seconds at a time, so a longer window is renewed.
import type { Controller, Models } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { PermitJoin } from '../rpc.js';

const MAX_SECONDS = 254;
const RENEWAL = 200_000;

const BAD_CODE: Failure = {
  code: 'bad_value',
  reason: "install_code must be the text of the device's QR code, or its address and its code in hex, joined by |.",
};

export class JoinWindow {
  #closesAt = 0;
  #via: Models.Device | undefined;
  #renewal: NodeJS.Timeout | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly controller: Controller,
    private readonly debug: (error: unknown) => void,
  ) {}

  get isOpen(): boolean {
    return performance.now() < this.#closesAt;
  }

  /** Opens the window, or closes it with 0 seconds. Requests take turns, so that the last one stands. */
  set(request: PermitJoin): Promise<Failure | undefined> {
    return this.#inTurn(() => this.#set(request));
  }

  /** A router that has joined or rebooted since the window opened has missed the broadcast, and lets nobody in. */
  include(router: Models.Device): void {
    this.#inTurn(async () => {
      if (!this.isOpen || (this.#via && this.#via !== router)) return;
      await this.controller.permitJoin(Math.min(this.#secondsLeft(), MAX_SECONDS), router);
    }).catch(this.debug);
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#last.then(task);
    this.#last = done.catch(() => {});
    return done;
  }

  #secondsLeft(): number {
    return Math.max(0, Math.ceil((this.#closesAt - performance.now()) / 1000));
  }

  async #set({ seconds, via, installCode }: PermitJoin): Promise<Failure | undefined> {
    const { controller } = this;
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
    // Joining through one repeater closes the others first, which would else stay open until their time ran out.
    if (repeater && this.isOpen) await controller.permitJoin(0);
    [this.#closesAt, this.#via] = [performance.now() + seconds * 1000, repeater];
    try {
      await this.#permit();
      return undefined;
    } catch (error) {
      if (seconds > 0) [this.#closesAt, this.#via] = [before.closesAt, before.via];
      if (!repeater) throw error;
      void this.#permit().catch(this.debug);
      return { code: 'unreachable', reason: 'That repeater did not answer. Check that it has power.' };
    }
  }

  #permit(): Promise<void> {
    const left = this.#secondsLeft();
    clearTimeout(this.#renewal);
    if (left > MAX_SECONDS) this.#renewal = setTimeout(() => void this.#permit(), RENEWAL);
    return this.controller.permitJoin(Math.min(left, MAX_SECONDS), left > 0 ? this.#via : undefined);
  }
}

import type { Change } from '../core/change.js';
import type { NodeInput } from '../core/node/step.js';
import type { Owner } from '../owner/owner.js';

export type Offer = Extract<Change, { type: 'command' }>;

interface Parts {
  readonly owner: Owner;
  /** Gives a command to its driver, and says whether it went out. It does not throw. */
  send(offer: Offer): boolean | undefined;
  /** Calls `publish`, and writes what drivers have published in it to the devices' sockets. */
  hurry(publish: () => void): void;
}

/** Sends the commands that nodes offer. An offer often comes while a driver is reading a message, so it goes after that. */
export class CommandSender {
  #offers: Offer[] = [];
  #isDue = false;

  constructor(private readonly parts: Parts) {
    parts.owner.perform(['command'], (offer) => {
      if (!this.#isDue) queueMicrotask(() => this.#sendAll());
      this.#isDue = true;
      this.#offers.push(offer);
    });
  }

  /** Calls `read`, and sends the commands that its reports set off before either is recorded. */
  sendAfter(read: () => void): void {
    this.parts.owner.deferRecording(() => {
      this.#isDue = true;
      try {
        read();
      } finally {
        this.#sendAll();
      }
    });
  }

  #sendAll(): void {
    this.#isDue = false;
    if (this.#offers.length === 0) return;
    const offers = withoutRepeats(this.#offers);
    this.#offers = [];
    const { owner, send, hurry } = this.parts;
    let sent: Offer[] = [];
    hurry(() => {
      sent = offers.filter(send);
    });
    for (const { thing, command } of sent)
      owner.submit<NodeInput>(thing, { type: 'sent', command: command.id }, { type: 'device' });
  }
}

/** A command that has been offered twice is sent once, as it was last offered. */
function withoutRepeats(offers: Offer[]): Offer[] {
  return offers.length === 1 ? offers : [...new Map(offers.map((offer) => [offer.command.id, offer])).values()];
}

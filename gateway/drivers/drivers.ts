import type { Claim, Driver } from '../../devices/driver.js';
import type { Failure } from '../../schemas/payloads.js';
import { own, type Properties, type Value } from '../../schemas/properties.js';
import type { Binding, Command } from '../../schemas/report.js';
import type { TopicUse } from '../access/permissions.js';
import type { Arrival } from '../broker/conversation.js';
import type { Approved, SetRequest } from '../core/set-request.js';
import { type Thing, textIn } from '../core/thing.js';
import type { Owner } from '../owner/owner.js';
import type { Delegate } from '../owner/setters.js';
import type { DriverHost } from './host.js';

/** All families together: finds the driver for a topic, a command or a setter. */
export class Drivers implements Delegate {
  readonly #offers = new Map<string, () => void>();

  constructor(
    private readonly all: readonly Driver[],
    private readonly host: DriverHost,
    private readonly owner: Owner,
  ) {
    owner.on('command', (device, command, sent) => this.#offer(device, command, sent));
    owner.on('unbound', (device) => queueMicrotask(() => this.#safely(() => this.#of(device)?.forget?.(device))));
  }

  get properties(): Properties {
    return Object.assign({}, ...this.all.map((driver) => driver.properties));
  }

  start(): void {
    for (const driver of this.all) driver.start?.();
  }

  async stop(): Promise<void> {
    await Promise.all(this.all.map((driver) => driver.stop?.()));
  }

  /** The first driver to claim a topic has it. */
  claim(topic: string): Claim | undefined {
    for (const driver of this.all) {
      const claim = driver.claim?.(topic);
      if (claim) return claim;
    }
    return undefined;
  }

  useOf(claim: Claim | undefined): TopicUse | null {
    if (!claim) return null;
    const node = claim.device && this.owner.things.boundTo(claim.device);
    return { isReport: claim.receive !== undefined, account: node && textIn(node, 'account') };
  }

  receive({ topic, payload, retain, from, client, stale }: Arrival, claim: Claim | undefined): void {
    const message = { topic, payload, retain, account: from.name, client, stale };
    this.#safely(() =>
      claim ? (claim.receive ?? claim.overhear)?.(message) : this.all.some((driver) => driver.overhear?.(message)),
    );
  }

  check({ thing, value }: Approved, { property }: SetRequest): Failure | undefined {
    return this.#declaring(thing, property)?.check?.(property, value, deviceOf(thing));
  }

  applied({ thing, value, property: { device } }: Approved, { property }: SetRequest): void {
    if (!device) this.#safely(() => this.#declaring(thing, property)?.changed?.(property, value, deviceOf(thing)));
  }

  async act({ property, via, installCode }: SetRequest, value: Value): Promise<Failure | undefined> {
    if (property !== 'pairing') return this.#declaring(this.owner.things.gateway, property)?.act?.(property, value);
    const radios = this.all.filter((driver) => driver.pair);
    if (radios.length === 0 && (via !== undefined || installCode !== undefined)) {
      return { code: 'unsupported', reason: 'via and install_code are for Zigbee, which needs --zigbee.' };
    }
    const pairing = {
      seconds: Number(value),
      via: this.owner.things.nodes.get(via ?? '')?.profile.device,
      installCode,
    };
    const failures = await Promise.all(radios.map((driver) => driver.pair?.(pairing)));
    return failures.find((failure) => failure);
  }

  #of({ family }: Binding): Driver | undefined {
    return this.all.find((driver) => driver.family === family);
  }

  #declaring(thing: Thing, property: string): Driver | undefined {
    if (!own(thing.profile.properties, property)) return undefined;
    if (thing.kind === 'node') return this.#of(thing.profile.device);
    return this.all.find((driver) => driver.properties && own(driver.properties, property));
  }

  /** Waits until the owner has finished its step, since a driver may answer at once. */
  #offer(device: Binding, command: Command, sent: () => void): void {
    if (this.#offers.size === 0) queueMicrotask(() => this.#sendOffers());
    this.#offers.set(command.id, () => this.#of(device)?.send?.(device, command) && sent());
  }

  #sendOffers(): void {
    const offers = [...this.#offers.values()];
    this.#offers.clear();
    for (const send of offers) this.#safely(send);
  }

  /** A fault in one driver must cost no other family its readings. */
  #safely(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.host.log.debug({ err: error }, 'A driver failed.');
      this.host.problems.raise(
        'driver_fault',
        `A driver failed, which is a bug in motegate: ${String(error).slice(0, 200)}`,
        { lasts: 3_600_000 },
      );
    }
  }
}

const deviceOf = (thing: Thing) => (thing.kind === 'node' ? thing.profile.device : undefined);

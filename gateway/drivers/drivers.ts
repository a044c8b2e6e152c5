import type { Claim, Driver } from '../../devices/driver.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import { own, type Properties } from '../../schemas/properties.js';
import type { Binding } from '../../schemas/report.js';
import { isGateway } from '../../schemas/topics.js';
import type { TopicUse } from '../access/permissions.js';
import type { Arrival } from '../broker/policy.js';
import type { Change } from '../core/change.js';
import type { SetRequest } from '../core/kind.js';
import { accountOf, boundTo, nodesOf } from '../core/node/state.js';
import type { Approved } from '../core/set-request.js';
import type { Thing } from '../core/thing.js';
import type { Owner } from '../owner/owner.js';
import type { SetterHooks } from '../owner/setters.js';
import { CommandSender, type Offer } from './command-sender.js';

const FAULT: Failure = {
  code: 'internal',
  reason: "Its driver failed, which is a bug. The gateway's problems say how.",
};

/** Says whether a change concerns which zones switch a node, a node's options, or a driver's setting of the gateway. */
function rearranges(change: Change): boolean {
  if (change.type !== 'state') return change.type === 'removed';
  const { thing, property, previous, held } = change;
  if (!own(thing.profile.settings, property)) return false;
  if (property === 'zone' || property === 'light') return Boolean(held.value || previous?.value);
  const declared = own(thing.profile.properties, property);
  return isGateway(thing) ? declared !== undefined : declared?.option !== undefined;
}

/** All families together. It finds the driver for a topic, a command or a setter, and contains that driver's faults. */
export class Drivers implements SetterHooks {
  readonly #all: Driver[] = [];
  readonly #commands: CommandSender;
  #isSending = false;
  /** The uses of the topics that commands have gone to. Finding one asks every driver, and each command needs it twice. */
  readonly #commandTopics = new Map<string, TopicUse | null>();
  #hasSiteChanged = false;

  /** `hurry` sends off what drivers publish inside it, so that a command need not wait for the news of it. */
  constructor(
    private readonly owner: Owner,
    private readonly onFault: (error: unknown) => void,
    hurry = (publish: () => void) => publish(),
  ) {
    owner.on(['state', 'removed', 'unbound'], (change) => this.#follow(change));
    this.#commands = new CommandSender({ owner, send: (offer) => this.#send(offer), hurry });
  }

  /** The first driver to claim a topic has it. */
  add(drivers: readonly Driver[]): void {
    this.#all.push(...drivers);
  }

  get properties(): Properties {
    return Object.assign({}, ...this.#all.map((driver) => driver.properties));
  }

  start(): void {
    for (const driver of this.#all) this.#safely(() => driver.start?.());
  }

  async stop(): Promise<void> {
    await Promise.all(this.#all.map((driver) => this.#awaitSafely(async () => void (await driver.stop?.()))));
  }

  claim(topic: string): Claim | undefined {
    for (const driver of this.#all) {
      const claim = this.#safely(() => driver.claim?.(topic));
      if (claim) return claim;
    }
    return undefined;
  }

  nodeOf(claim: Claim | undefined): Thing | undefined {
    return claim?.device && boundTo(this.owner.things, claim.device);
  }

  useOf(claim: Claim | undefined): TopicUse | null {
    if (!claim) return null;
    const node = this.nodeOf(claim);
    return { isReport: claim.receive !== undefined, account: (node && accountOf(node)) ?? undefined };
  }

  useOfTopic(topic: string): TopicUse | null {
    const known = this.#commandTopics.get(topic);
    if (known !== undefined) return known;
    const use = this.useOf(this.claim(topic));
    if (this.#isSending && this.#commandTopics.size < LIMITS.nodes) this.#commandTopics.set(topic, use);
    return use;
  }

  /** Call it when a thing's profile or a driver's memory changes, since a topic may then be another node's. */
  forgetTopics(): void {
    this.#commandTopics.clear();
  }

  receive({ topic, payload, retain, from, client, stale }: Arrival, claim: Claim | undefined): void {
    const message = { topic, payload, retain, account: from.name, client, stale };
    this.#commands.sendAfter(() => {
      if (claim) this.#safely(() => (claim.receive ?? claim.overhear)?.(message));
      else this.#all.some((driver) => this.#safely(() => driver.overhear?.(message)));
    });
  }

  discoveryFilter(device: Binding): string | undefined {
    return this.#safely(() => this.#of(device)?.discoveryFilter?.(device));
  }

  async offerFirmware(device: Binding, image: Uint8Array, downgrade: boolean): Promise<Failure | undefined> {
    const absent: Failure = { code: 'unsupported', reason: `The gateway runs without ${device.family}.` };
    return this.#awaitSafely(
      () => this.#of(device)?.offerFirmware?.(device, image, downgrade) ?? Promise.resolve(absent),
    );
  }

  check({ thing, value }: Approved, { property }: SetRequest): Failure | undefined {
    return this.#safely(() => this.#declaring(thing, property)?.check?.(property, value, thing.profile.device), FAULT);
  }

  applied({ thing, value, property: { device } }: Approved, { property }: SetRequest): void {
    if (!device) this.#safely(() => this.#declaring(thing, property)?.changed?.(property, value, thing.profile.device));
  }

  act({ thing, value }: Approved, { property, via, installCode }: SetRequest) {
    if (!isGateway(thing)) return undefined;
    if (property !== 'pairing')
      return this.#awaitSafely(() => this.#declaring(thing, property)?.act?.(property, value));
    return this.#pair(Number(value), via, installCode);
  }

  async #pair(seconds: number, via?: string, installCode?: string): Promise<Failure | undefined> {
    const radios = this.#all.filter((driver) => driver.pair);
    if (radios.length === 0 && (via !== undefined || installCode !== undefined)) {
      return { code: 'unsupported', reason: 'via and install_code are for Zigbee, which needs --zigbee.' };
    }
    const pairing = { seconds, via: nodesOf(this.owner.things).get(via ?? '')?.profile.device, installCode };
    const failures = await Promise.all(radios.map((driver) => this.#awaitSafely(() => driver.pair?.(pairing))));
    return failures.find((failure) => failure);
  }

  #of({ family }: Binding): Driver | undefined {
    return this.#all.find((driver) => driver.family === family);
  }

  #declaring({ profile }: Thing, property: string): Driver | undefined {
    if (!own(profile.properties, property)) return undefined;
    if (profile.device) return this.#of(profile.device);
    return this.#all.find((driver) => driver.properties && own(driver.properties, property));
  }

  /** A change often comes while its driver is in the middle of reading a message, so the driver is called after that. */
  #follow(change: Change): void {
    if (!this.#hasSiteChanged && rearranges(change)) {
      this.#hasSiteChanged = true;
      queueMicrotask(() => this.#announceSite());
    }
    if (change.type === 'unbound')
      queueMicrotask(() => this.#safely(() => this.#of(change.device)?.forget?.(change.device)));
  }

  #announceSite(): void {
    this.#hasSiteChanged = false;
    for (const driver of this.#all) this.#safely(() => driver.siteChanged?.());
  }

  #send({ thing, command }: Offer): boolean | undefined {
    const { device } = thing.profile;
    this.#isSending = true;
    const isSent = this.#safely(() => device && this.#of(device)?.send?.(device, command));
    this.#isSending = false;
    return isSent;
  }

  #safely<T>(call: () => T, fallback?: T): T | undefined {
    try {
      return call();
    } catch (error) {
      this.onFault(error);
      return fallback;
    }
  }

  async #awaitSafely(call: () => Promise<Failure | undefined> | undefined): Promise<Failure | undefined> {
    try {
      return await call();
    } catch (error) {
      this.onFault(error);
      return FAULT;
    }
  }
}

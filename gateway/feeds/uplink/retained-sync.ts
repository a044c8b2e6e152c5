import { LIMITS } from '../../../schemas/limits.js';
import { isGateway, parseMeshTopic, thingTopic } from '../../../schemas/topics.js';
import type { RetainedSource } from '../../broker/message.js';
import type { Site } from '../../core/thing.js';
import type { RecordTable } from '../../store/commit/records.js';
import type { Delivery, OutgoingMessage } from './connection.js';

/** A message that took this long is sent twice: NATS waits as long for a leader, then acknowledges without storing. */
const SUSPECT_DELAY = 3_000;

function shift(set: Set<string>): string | undefined {
  const [first] = set;
  if (first !== undefined) set.delete(first);
  return first;
}

/**
 * Keeps the remote broker's retained topics equal to the gateway's. It queues topics, and looks up each value as it
 * is sent: so only the latest goes out, and no outage makes the queues longer than the list of topics.
 */
export class RetainedSync {
  readonly #root: string;
  readonly #own = new Set<string>();
  readonly #changed = new Set<string>();
  /** Things to resend whole, since the broker may have lost any topic. A new connection carries on with this list. */
  readonly #thingsToResend = new Set<string>();
  readonly #topicsToResend = new Set<string>();
  /** Topics to delete at the broker. They are stored, or after a restart it would keep a removed node for ever. */
  readonly #withdrawn: Set<string>;
  readonly #repeated = new Set<string>();

  /** `canWrite` says whether an acknowledgement means that the broker has kept the message. */
  constructor(
    private readonly things: Site,
    private readonly retained: RetainedSource,
    private readonly table: RecordTable<true>,
    private readonly canWrite: () => boolean,
  ) {
    this.#root = thingTopic(things.gateway.id, things.gateway);
    this.#withdrawn = new Set(table.load().keys());
  }

  /** Queues a topic that has changed. An empty payload deletes it. */
  note(topic: string, isEmpty: boolean): void {
    if (isEmpty && this.#withdrawn.size >= LIMITS.uplinkWithdrawals) return void this.#changed.delete(topic);
    if (isEmpty) {
      this.#withdrawn.add(topic);
      this.table.put(topic, true);
    } else this.#forget(topic);
    this.#queue(topic);
  }

  /** Queues every retained topic, as each new connection needs. */
  sendAll(): void {
    const { gateway, kinds } = this.things;
    for (const topic of [...this.#topicsOf(this.#root), ...this.#withdrawn]) this.#queue(topic);
    const others = kinds.flatMap((kind) => (isGateway({ kind }) ? [] : [...this.things.all(kind).values()]));
    for (const thing of others) this.#thingsToResend.add(thingTopic(gateway.id, thing));
  }

  /** The gateway's own topics, which say how it is doing. */
  nextOwn = (): OutgoingMessage | undefined => this.#message(shift(this.#own));

  nextChanged = (): OutgoingMessage | undefined => this.#message(shift(this.#changed));

  nextResent = (): OutgoingMessage | undefined => {
    while (this.#topicsToResend.size === 0 && this.#thingsToResend.size > 0) {
      for (const topic of this.#topicsOf(shift(this.#thingsToResend) as string)) this.#topicsToResend.add(topic);
    }
    return this.#message(shift(this.#topicsToResend));
  };

  #queue(topic: string): void {
    // At the remote broker `status` tells whether the uplink is connected, so `OnlineStatus` publishes it.
    if (topic === `${this.#root}/state/status`) return;
    const isOwn = isGateway(parseMeshTopic(topic)?.thing ?? this.things.gateway);
    (isOwn ? this.#own : this.#changed).add(topic);
  }

  #forget(topic: string): void {
    if (this.#withdrawn.delete(topic)) this.table.delete(topic);
  }

  #lookUp(filter: string) {
    return [...this.retained(filter.split('/'))].flat();
  }

  #topicsOf(thing: string): string[] {
    return ['info', 'state/+'].flatMap((rest) => this.#lookUp(`${thing}/${rest}`)).map(({ topic }) => topic);
  }

  #message(topic: string | undefined): OutgoingMessage | undefined {
    if (topic === undefined) return undefined;
    this.#changed.delete(topic);
    this.#topicsToResend.delete(topic);
    const payload = String(this.#lookUp(topic)[0]?.payload ?? '');
    const settle = (delivery: Delivery) => {
      const isRepeat = this.#repeated.delete(topic);
      if (delivery.kind === 'lost') this.#queue(topic);
      else if (delivery.kind === 'taken' && delivery.delay >= SUSPECT_DELAY && !isRepeat) {
        this.#repeated.add(topic);
        this.#queue(topic);
      } else if (delivery.kind === 'taken' && payload === '' && this.canWrite()) this.#forget(topic);
    };
    return { topic, payload, retain: true, expendable: true, settle };
  }
}

import { LIMITS } from '../../../schemas/limits.js';
import { thingTopic } from '../../../schemas/topics.js';
import type { RetainedSource } from '../../broker/message.js';
import type { ThingsView } from '../../owner/owner.js';
import type { RecordTable } from '../../store/commit/records.js';
import type { Outcome, Outgoing } from './link.js';

interface Parts {
  readonly things: ThingsView;
  readonly retained: RetainedSource;
  readonly table: RecordTable<true>;
  /** Whether an acknowledgement means that the centre has the message. */
  isHeard(): boolean;
}

/** NATS waits this long for a leader to store a retained message, and then acknowledges it all the same. */
const SUSPECT_DELAY = 3_000;

function shift(set: Set<string>): string | undefined {
  const [first] = set;
  if (first !== undefined) set.delete(first);
  return first;
}

/**
 * Keeps the centre's retained topics equal to the gateway's. It queues topics, never values, and looks each up as it
 * is sent: so only the latest goes out, and no outage makes the queues longer than the list of topics.
 */
export class Mirror {
  readonly #root: string;
  readonly #own = new Set<string>();
  readonly #changed = new Set<string>();
  /** Things to be sent whole, since the centre may have lost anything. A link that keeps dropping still gets round. */
  readonly #unswept = new Set<string>();
  readonly #sweeping = new Set<string>();
  /** Nothing else would remember these after a restart, and the centre would keep a removed node for ever. */
  readonly #withdrawn: Set<string>;
  readonly #repeated = new Set<string>();

  constructor(private readonly parts: Parts) {
    const { gateway } = parts.things;
    this.#root = thingTopic(gateway.id, gateway);
    this.#withdrawn = new Set(parts.table.load().keys());
  }

  /** An empty payload withdraws the topic. */
  note(topic: string, isEmpty: boolean): void {
    if (isEmpty && this.#withdrawn.size >= LIMITS.uplinkWithdrawals) return void this.#changed.delete(topic);
    if (isEmpty) {
      this.#withdrawn.add(topic);
      this.parts.table.put(topic, true);
    } else this.#forget(topic);
    this.#queue(topic);
  }

  /** For each new connection. */
  sendAll(): void {
    const { gateway, nodes, zones } = this.parts.things;
    for (const topic of [...this.#topicsOf(this.#root), ...this.#withdrawn]) this.#queue(topic);
    for (const thing of [...zones.values(), ...nodes.values()]) this.#unswept.add(thingTopic(gateway.id, thing));
  }

  /** The gateway's own topics, which say how it is doing. */
  nextOwn = (): Outgoing | undefined => this.#message(shift(this.#own));

  nextChanged = (): Outgoing | undefined => this.#message(shift(this.#changed));

  nextSwept = (): Outgoing | undefined => {
    while (this.#sweeping.size === 0 && this.#unswept.size > 0) {
      for (const topic of this.#topicsOf(shift(this.#unswept) as string)) this.#sweeping.add(topic);
    }
    return this.#message(shift(this.#sweeping));
  };

  #queue(topic: string): void {
    // The centre's `status` tells of the link, so it is not the owner's.
    if (topic === `${this.#root}/state/status`) return;
    const isOwn = !topic.startsWith(`${this.#root}/node/`) && !topic.startsWith(`${this.#root}/zone/`);
    (isOwn ? this.#own : this.#changed).add(topic);
  }

  #forget(topic: string): void {
    if (this.#withdrawn.delete(topic)) this.parts.table.delete(topic);
  }

  #lookUp(filter: string) {
    return [...this.parts.retained(filter.split('/'))].flat();
  }

  #topicsOf(thing: string): string[] {
    return ['info', 'state/+'].flatMap((rest) => this.#lookUp(`${thing}/${rest}`)).map(({ topic }) => topic);
  }

  #message(topic: string | undefined): Outgoing | undefined {
    if (topic === undefined) return undefined;
    this.#changed.delete(topic);
    this.#sweeping.delete(topic);
    const payload = String(this.#lookUp(topic)[0]?.payload ?? '');
    const settle = (outcome: Outcome) => {
      const isRepeat = this.#repeated.delete(topic);
      if (outcome.kind === 'lost') this.#queue(topic);
      else if (outcome.kind === 'taken' && outcome.delay >= SUSPECT_DELAY && !isRepeat) {
        this.#repeated.add(topic);
        this.#queue(topic);
      } else if (outcome.kind === 'taken' && payload === '' && this.parts.isHeard()) this.#forget(topic);
    };
    return { topic, payload, retain: true, expendable: true, settle };
  }
}

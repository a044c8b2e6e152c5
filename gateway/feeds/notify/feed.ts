import { LIMITS } from '../../../schemas/limits.js';
import { type Receiver, receiverTypeOf } from '../../../schemas/receivers.js';
import { placeOf } from '../../core/gateway/place.js';
import type { Now, Site } from '../../core/thing.js';
import type { Problems } from '../../health/problems.js';
import type { Store } from '../../store/store.js';
import type { Feed, Outage } from '../feed.js';
import { afterMessage, gatheredUntil } from './gather.js';
import type { Notification } from './notification.js';
import { Planner } from './planner.js';
import type { ReceiverState } from './receiver-state.js';
import { exchange } from './transports/exchange.js';
import type { Failure, Message, Transport } from './transports/transport.js';
import { dateWriter } from './words.js';

const PAGE = 100;
const REFUSAL_SHOWN_FOR = 86_400_000;
/** Most problems that clear by themselves are not worth a message. These are. */
const TOLD_MISHAPS = ['store_damaged', 'notify_refused'];

export interface FeedParts {
  readonly site: Site;
  readonly store: Pick<Store, 'run' | 'commit' | 'isHealthy'>;
  readonly problems: Problems;
  readonly time: { now(): Now };
}

type Batch = Message['notifications'];

/** Follows the journal for one receiver, puts what it is to be told on disk, and then sends that in order. */
export class ReceiverFeed implements Feed {
  readonly name: string;
  readonly #gathers: boolean;
  readonly #planner: Planner;
  /** Gives the word of a power cut, once it can be given. */
  powerCut: (() => Notification | undefined) | undefined;
  /** Counts the attempts to get past a notification that a webhook denies. */
  #probes = 0;
  /** The ids that a webhook has denied while it took a later one. */
  #overtaken = new Set<string>();

  constructor(
    private readonly receiverName: string,
    private readonly receiver: Receiver,
    private readonly transport: Transport,
    private readonly state: ReceiverState,
    private readonly parts: FeedParts,
  ) {
    this.name = `notify/${receiverName}`;
    this.#gathers = receiverTypeOf(receiver.url) !== 'webhook';
    this.#planner = new Planner({ ...receiver, gathers: this.#gathers }, parts.site, state.episodes, (notification) =>
      state.outbox.set(notification.id, { ...notification, queuedAt: parts.time.now().steady }),
    );
  }

  get backlog(): number {
    return this.state.outbox.size + this.state.cursor.backlog;
  }

  async attempt(stop: AbortSignal): Promise<'more' | 'idle' | Outage> {
    await this.#plan(stop);
    const batch = this.#nextBatch();
    if (!batch) return 'idle';
    // If the disk has failed the batch goes all the same, since nobody would otherwise hear of that.
    await this.parts.store.commit();
    const failure = await this.send(batch, stop);
    const isFinal = failure?.kind === 'refused' || (failure?.kind === 'denied' && this.#overtaken.has(batch[0].id));
    if (!failure || isFinal) return this.#finish(batch, failure);
    if (failure.isPartial) this.state.update({ gathered: LIMITS.waitingNotifications });
    if (failure.kind === 'denied' && !this.#gathers && (await this.#overtake(stop))) return 'more';
    const advice = failure.kind === 'denied' ? 'Check its URL. ' : '';
    const reason = `The receiver "${this.receiverName}" ${failure.cause}. ${advice}Its notifications wait meanwhile.`;
    return { reason, retryAfter: failure.retryAfter };
  }

  /** Makes one attempt, and notes how it went. */
  async send(notifications: Batch, stop: AbortSignal): Promise<Failure | undefined> {
    const { site, time } = this.parts;
    const writeDate = dateWriter(placeOf(site).timezone);
    const message = { notifications, gateway: site.gateway.id, now: time.now(), writeDate };
    const failure = await exchange((signal) => this.transport(message, signal), stop);
    this.state.failure = failure && `It ${failure.cause}.`;
    if (!failure && !stop.aborted) this.state.update({ deliveredAt: time.now().wall });
    return failure;
  }

  /** While the outbox is full, events wait in the journal. */
  async #plan(stop: AbortSignal): Promise<void> {
    const [{ cursor, outbox }, { store, problems, time }] = [this.state, this.parts];
    for (let hasMore = store.isHealthy; hasMore; ) {
      if (outbox.size >= LIMITS.waitingNotifications || stop.aborted) return;
      const page = await cursor.read(PAGE);
      for (const entry of page.events) this.#planner.follow(entry, time.now());
      cursor.advance(page.upTo);
      hasMore = page.hasMore;
    }
    const now = time.now();
    const powerCut = this.powerCut?.();
    if (powerCut) {
      this.powerCut = undefined;
      this.#planner.announce(powerCut, now);
    }
    this.#checkZones();
    const lasting = problems.standing(TOLD_MISHAPS);
    for (const code of ['notify', 'notify_refused']) lasting.delete(`${code}/${this.receiverName}`);
    this.#planner.followProblems(lasting, store.run, now);
    this.#planner.review(now);
    // Reminders must not pile up for a receiver that is down.
    if (outbox.size === 0 || !this.state.failure) this.#planner.remind(now);
  }

  /** A mistyped zone would otherwise mean that nobody is ever told. */
  #checkZones(): void {
    const [{ site, problems }, subject] = [this.parts, this.receiverName];
    const unknown = this.receiver.zone?.find((id) => !site.get({ kind: 'zone', id }));
    if (unknown === undefined) return problems.clear('notify_zone', subject);
    problems.raise('notify_zone', `The receiver "${subject}" is for the zone "${unknown}", which does not exist.`, {
      subject,
    });
  }

  #nextBatch(): Batch | undefined {
    const { outbox, progress } = this.state;
    const [first] = outbox.values();
    if (!first || !this.#gathers) return first && [first];
    const waiting = [...outbox.values()];
    if (progress.gathered > 0) return [first, ...waiting.slice(1, progress.gathered)];
    const { steady } = this.parts.time.now();
    if (waiting.length < LIMITS.waitingNotifications && steady < gatheredUntil(waiting, progress.bursts))
      return undefined;
    this.state.update({ gathered: waiting.length, bursts: afterMessage(waiting, progress.bursts, steady) });
    return [first, ...waiting.slice(1)];
  }

  /** Ends a batch that was taken, or that never will be. */
  #finish(batch: Batch, refusal?: Failure): 'more' {
    for (const { id } of batch) {
      this.state.outbox.delete(id);
      this.#overtaken.delete(id);
    }
    this.state.update({ gathered: 0 });
    this.#probes = 0;
    // The sooner this is on disk, the less likely a kill is to send the batch twice.
    void this.parts.store.commit();
    if (refusal) {
      const what = batch.length > 1 ? `${batch.length} notifications, from ${batch[0].id}` : batch[0].id;
      const reason = `The receiver "${this.receiverName}" ${refusal.cause}, so this is not sent again (${what}): ${batch[0].text}`;
      this.parts.problems.raise('notify_refused', reason, { subject: this.receiverName, lasts: REFUSAL_SHOWN_FOR });
    }
    return 'more';
  }

  /**
   * A denial is nearly always of the URL, so its notification is kept. But a firewall may deny only one text, which
   * shows when a later notification is taken. Those before it then get one more try each.
   */
  async #overtake(stop: AbortSignal): Promise<boolean> {
    const waiting = [...this.state.outbox.values()];
    const place = 1 + (this.#probes++ % Math.max(1, waiting.length - 1));
    const later = waiting[place];
    if (!later || (await this.send([later], stop))) return false;
    this.#overtaken = new Set(waiting.slice(0, place).map(({ id }) => id));
    this.#finish([later]);
    return true;
  }
}

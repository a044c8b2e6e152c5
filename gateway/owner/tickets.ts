import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import type { Ref } from '../../schemas/topics.js';
import type { Cause } from '../core/change.js';
import type { SetRequest } from '../core/kind.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';

export type Reply = (result: Result) => void;

export interface Ticket {
  readonly id: string;
  readonly request: SetRequest;
}

/** What is stored of a request that may be repeated. */
interface StoredResult {
  readonly key: string;
  /** In steady time. */
  readonly openedAt: number;
  readonly latest: Result;
}

interface Progress {
  readonly id: string;
  readonly openedAt: number;
  readonly replies: Reply[];
  /** Repeats that came before there was any result to give them. */
  readonly early: (() => void)[];
  /** Who asked for what, for as long as a repeat is recognised. */
  key?: string;
  latest?: Result;
}

const REPEAT_WINDOW = 60_000;
const REPLIES = 16;
const KEY_LENGTH = 4096;

export function causeOf(by: string | undefined): Cause {
  return by === undefined ? { type: 'gateway' } : { type: by.startsWith('rule/') ? 'rule' : 'account', name: by };
}

function keyOf({ by, thing, property, value, request }: SetRequest): string | undefined {
  if (request === undefined) return undefined;
  const key = JSON.stringify([by.name, thing.kind, thing.id, property, request, value]);
  return key.length <= KEY_LENGTH ? key : undefined;
}

/** Keeps track of who waits for which result, and answers a repeated request without running it again. */
export class Tickets {
  readonly #open = new Map<string, Progress>();
  /** By key, oldest first. */
  readonly #recent = new Map<string, Progress>();
  readonly #answers: RecordTable<StoredResult>;
  readonly #run: string;
  #count = 0;

  constructor(
    store: Pick<Store, 'table' | 'run'>,
    private readonly steady: () => number,
    private readonly publish: (thing: Ref, result: Result, cause: Cause) => void,
  ) {
    this.#run = store.run;
    this.#answers = store.table('answer');
    const stored = [...this.#answers.load()].sort(([, a], [, b]) => a.openedAt - b.openedAt);
    for (const [id, answer] of stored) this.#track({ id, ...answer, replies: [], early: [] });
    this.#forgetOld();
  }

  /** Gives undefined for a repeat, which gets the earlier result. */
  open(request: SetRequest, reply?: Reply): Ticket | undefined {
    this.#forgetOld();
    const key = keyOf(request);
    const earlier = key === undefined ? undefined : this.#recent.get(key);
    if (earlier) return void this.#repeat(request, earlier, reply);
    const id = `${this.#run}-${++this.#count}`;
    // There is nothing to track of a request that nobody waits for or can repeat, such as a rule's.
    if (reply || key !== undefined)
      this.#track({ id, key, openedAt: this.steady(), replies: reply ? [reply] : [], early: [] });
    return { id, request };
  }

  /** Takes up a request that the last run had stored but not yet applied. */
  reopen({ id, request }: Ticket): void {
    this.#track({ id, key: keyOf(request), openedAt: this.steady(), replies: [], early: [] });
  }

  /** Stores a result in the commit that makes it true, since a kill may come before it is published. */
  note(id: string, latest: Result): void {
    const { key, openedAt = 0 } = this.#open.get(id) ?? {};
    // An account that may set nothing must not be able to wear the disk.
    if (key !== undefined && latest.code !== 'forbidden') this.#answers.put(id, { key, openedAt, latest });
  }

  tell(thing: Ref, id: string, result: Result): void {
    const progress = this.#open.get(id);
    this.publish(thing, result, causeOf(result.by));
    if (!progress) return;
    this.note(id, result);
    progress.latest = result;
    if (result.final) this.#open.delete(id);
    for (const reply of result.final ? progress.replies.splice(0) : progress.replies) reply(result);
    for (const repeat of progress.early.splice(0)) repeat();
  }

  #repeat(request: SetRequest, earlier: Progress, reply?: Reply): void {
    const { latest, replies, early } = earlier;
    if (!latest) {
      if (early.length < LIMITS.openPublishesPerClient) early.push(() => this.#repeat(request, earlier, reply));
      return;
    }
    if (reply && !latest.final && replies.length < REPLIES) replies.push(reply);
    this.publish(request.thing, latest, causeOf(request.by.name));
    reply?.(latest);
  }

  #track(progress: Progress): void {
    if (!progress.latest?.final) this.#open.set(progress.id, progress);
    if (progress.key !== undefined) this.#recent.set(progress.key, progress);
  }

  #forgetOld(): void {
    for (const [key, progress] of this.#recent) {
      if (this.steady() - progress.openedAt < REPEAT_WINDOW && this.#recent.size < LIMITS.rememberedRequests) break;
      this.#recent.delete(key);
      progress.key = undefined;
      if (progress.latest?.code !== 'forbidden') this.#answers.delete(progress.id);
    }
  }
}

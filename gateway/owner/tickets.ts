import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import type { Ref } from '../../schemas/topics.js';
import type { SetRequest } from '../core/set-request.js';

export type Reply = (result: Result) => void;

export interface Ticket {
  readonly id: string;
  readonly request: SetRequest;
}

interface Progress {
  readonly openedAt: number;
  readonly replies: Reply[];
  latest?: Result;
}

const REPEAT_WINDOW = 60_000;
const REPLIES = 16;

/** Keeps track of who waits for which result, and answers a repeated request without running it again. */
export class Tickets {
  readonly #open = new Map<string, Progress>();
  /** By who asked for what, oldest first. */
  readonly #recent = new Map<string, Progress>();
  #count = 0;

  constructor(
    private readonly run: string,
    private readonly clock: Clock,
    private readonly publish: (thing: Ref, result: Result) => void,
  ) {}

  /** Gives undefined for a repeat, which gets the earlier result. */
  open(request: SetRequest, reply?: Reply): Ticket | undefined {
    const { by, thing, property, value, request: label } = request;
    const now = this.clock.monotonic();
    this.#forgetOld(now);
    const key =
      label === undefined ? undefined : JSON.stringify([by.name, thing.kind, thing.id, property, label, value]);
    const earlier = key === undefined ? undefined : this.#recent.get(key);
    if (earlier) {
      if (reply && !earlier.latest?.final && earlier.replies.length < REPLIES) earlier.replies.push(reply);
      if (earlier.latest) {
        this.publish(thing, earlier.latest);
        reply?.(earlier.latest);
      }
      return undefined;
    }

    const id = `${this.run}-${++this.#count}`;
    const progress = { openedAt: now, replies: reply ? [reply] : [] };
    this.#open.set(id, progress);
    if (key !== undefined && key.length <= 4096) this.#recent.set(key, progress);
    return { id, request };
  }

  tell(thing: Ref, id: string, result: Result): void {
    this.publish(thing, result);
    const progress = this.#open.get(id);
    if (!progress) return;
    progress.latest = result;
    if (result.final) this.#open.delete(id);
    for (const reply of result.final ? progress.replies.splice(0) : progress.replies) reply(result);
  }

  #forgetOld(now: number): void {
    for (const [key, { openedAt }] of this.#recent) {
      if (now - openedAt < REPEAT_WINDOW && this.#recent.size < LIMITS.rememberedRequests) break;
      this.#recent.delete(key);
    }
  }
}

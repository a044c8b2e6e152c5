import { parseMeshTopic } from '../../../schemas/topics.js';
import type { Message } from '../../broker/message.js';
import type { Cursor } from '../../store/commit/journal.js';
import type { Connection, OutgoingMessage } from './connection.js';
import type { EventForwarder } from './event-forwarder.js';
import { type Reply, ResultQueue } from './result-queue.js';
import type { RetainedSync } from './retained-sync.js';

/** Decides what is sent next: live events, then the gateway's own state, then results, then the rest by round robin. */
export class Scheduler {
  readonly #results = new ResultQueue();
  /** The round robin. Changed state and replayed events each get four turns for one of state that is only resent. */
  readonly #turns: readonly (() => OutgoingMessage | undefined)[];
  #turn = 0;
  #connection: Connection | undefined;

  constructor(
    private readonly state: RetainedSync,
    private readonly events: EventForwarder,
    private readonly cursor: Cursor,
  ) {
    const urgent = [state.nextChanged, events.nextReplay];
    this.#turns = [...urgent, ...urgent, ...urgent, ...urgent, state.nextResent];
  }

  attach(connection: Connection): void {
    this.state.sendAll();
    this.#connection = connection;
    connection.on('drain', () => this.#pump());
    this.#pump();
  }

  detach(): void {
    this.#connection = undefined;
  }

  async readJournal(): Promise<void> {
    await this.events.readJournal();
    this.#pump();
  }

  addResult(reply: Reply): void {
    this.#results.add(reply);
    this.#pump();
  }

  addResponse(reply: Reply): void {
    this.#results.addResponse(reply);
    this.#pump();
  }

  /** Takes a message that the gateway has published under `mesh/`. */
  take({ topic, payload, retain }: Message): void {
    const channel = retain ? undefined : parseMeshTopic(topic)?.channel;
    if (retain) this.state.note(topic, payload.length === 0);
    else if (channel === 'result') this.#results.add({ topic, payload: String(payload), retain });
    else if (this.#connection?.isOpen)
      this.events[channel === 'event' ? 'offer' : 'offerTransient'](topic, String(payload));
    this.#pump();
  }

  #pump(): void {
    const connection = this.#connection;
    while (connection?.hasRoom(true)) {
      const next = this.events.nextLive(connection.lag) ?? (connection.hasRoom(false) ? this.#nextInTurn() : undefined);
      if (!next) break;
      connection.send(next);
    }
    if (connection?.isOpen && this.events.isRunningLow) void this.readJournal();
  }

  #nextInTurn(): OutgoingMessage | undefined {
    let next = this.state.nextOwn() ?? this.#results.next();
    // While the date is in doubt, state is held back like the journal, so that it goes out with its true dates.
    if (this.cursor.isWaiting) return next ?? this.events.nextReplay();
    for (let tried = 0; !next && tried < this.#turns.length; tried++) {
      this.#turn = (this.#turn + 1) % this.#turns.length;
      next = this.#turns[this.#turn]?.();
    }
    return next;
  }
}

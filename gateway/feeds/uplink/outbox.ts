import type { Clock } from '../../../schemas/clock.js';
import { parseMeshTopic } from '../../../schemas/topics.js';
import type { Message } from '../../broker/message.js';
import type { Metrics } from '../../health/metrics.js';
import type { Owner } from '../../owner/owner.js';
import type { Setters } from '../../owner/setters.js';
import type { Cursor } from '../../store/commit/journal.js';
import type { Store } from '../../store/store.js';
import { meshView } from '../../views/mesh.js';
import { Events } from './events.js';
import type { Link, Outgoing } from './link.js';
import { Mirror } from './mirror.js';
import { type Answer, Results } from './results.js';

export interface OutboxParts {
  readonly gatewayId: string;
  readonly owner: Owner;
  readonly setters: Setters;
  readonly store: Store;
  readonly cursor: Cursor;
  readonly metrics: Metrics;
  readonly clock: Clock;
}

type Lane = () => Outgoing | undefined;

/** All that waits for the centre, and the order in which it goes. */
export class Outbox {
  readonly events: Events;
  readonly #mirror: Mirror;
  readonly #results = new Results();
  /** These share what live events, results and the gateway's own state leave over, a message at each turn. */
  readonly #turns: readonly Lane[];
  #turn = 0;
  #link: Link | undefined;

  constructor(
    private readonly parts: OutboxParts,
    isHeard: () => boolean,
  ) {
    const { owner, setters, store } = parts;
    const { retained } = meshView(owner, setters, (message) => this.#take(message));
    this.#mirror = new Mirror({ things: owner.things, retained, table: store.table('uplink_withdrawn'), isHeard });
    this.events = new Events({ ...parts, isHeard });
    const urgent = [this.#mirror.nextChanged, this.events.nextReplay];
    this.#turns = [...urgent, ...urgent, ...urgent, ...urgent, this.#mirror.nextSwept];
  }

  attach(link: Link): void {
    this.#mirror.sendAll();
    this.#link = link;
    link.on('room', () => this.#pump());
    this.#pump();
  }

  detach(): void {
    this.#link = undefined;
  }

  /** Call it now and then, to follow the journal. */
  async readOn(): Promise<void> {
    await this.events.readOn();
    this.#pump();
  }

  addResult(answer: Answer): void {
    this.#results.add(answer);
    this.#pump();
  }

  addResponse(answer: Answer): void {
    this.#results.addResponse(answer);
    this.#pump();
  }

  #take({ topic, payload, retain }: Message): void {
    if (retain) this.#mirror.note(topic, payload.length === 0);
    else if (parseMeshTopic(topic)?.channel !== 'event') this.#results.add({ topic, payload: String(payload), retain });
    else if (this.#link?.isOpen) this.events.offer(topic, String(payload));
    this.#pump();
  }

  #pump(): void {
    const link = this.#link;
    while (link?.hasRoom(true)) {
      const next = this.events.nextLive(link.lag) ?? (link.hasRoom(false) ? this.#nextInTurn() : undefined);
      if (!next) break;
      link.send(next);
    }
    if (link?.isOpen && this.events.isRunningLow) void this.readOn();
  }

  #nextInTurn(): Outgoing | undefined {
    let next = this.#mirror.nextOwn() ?? this.#results.next();
    // While the clock is behind, state waits for its right dates as the journal does.
    if (this.parts.cursor.isWaiting) return next ?? this.events.nextReplay();
    for (let tried = 0; !next && tried < this.#turns.length; tried++) {
      this.#turn = (this.#turn + 1) % this.#turns.length;
      next = this.#turns[this.#turn]?.();
    }
    return next;
  }
}

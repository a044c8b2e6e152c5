import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import type { Ref } from '../../schemas/topics.js';
import type { AnyInput, Cause, Change, Effect, Input, Step } from '../core/change.js';
import { withConfigured } from '../core/configured.js';
import type { AnyKind } from '../core/kind.js';
import { type Correction, redate } from '../core/redate.js';
import { type Now, propertyOf, type Site, type Thing, zoneAt } from '../core/thing.js';
import type { Journal } from '../store/commit/journal.js';
import type { Things } from './things.js';
import { Wakeups } from './wakeups.js';

interface Parts {
  readonly things: Things;
  readonly journal: Pick<Journal, 'addReading' | 'addEvent'>;
  readonly time: { now(): Now };
  readonly clock: Clock;
  /** Is told when a kind or a listener throws, which costs only that one step or call. */
  onFault(error: unknown): void;
}

type Job = (now: Now) => void;
type Listener = (change: Change) => void;

/**
 * The only part that changes things. Every input joins one queue, and every change leaves in one stream.
 * What a listener or a change asks for goes to the back of the queue, so nothing re-enters the owner.
 */
export class Owner {
  readonly things: Site;
  readonly #listenersToAll: Listener[] = [];
  /** All who hear a type of change, in the order that they subscribed. A type that none has named has no entry. */
  readonly #listeners = new Map<Change['type'], Listener[]>();
  readonly #kinds: readonly AnyKind[];
  readonly #wakeups: Wakeups;
  /** The jobs of the turn that is running. It is undefined between turns. */
  #queue: Job[] | undefined;

  constructor(private readonly parts: Parts) {
    this.things = parts.things;
    this.#kinds = parts.things.kinds.flatMap((name) => this.kindOf(name) ?? []);
    this.#wakeups = new Wakeups(parts.clock, (ref) => this.submit<Input>(ref, { type: 'wake' }, { type: 'deadline' }));
  }

  kindOf(name: string): AnyKind | undefined {
    return this.parts.things.kindOf(name);
  }

  /** Gives an owner of a copy of the things. It has no journal, no timers and no listeners. */
  copy(): Owner {
    const journal = { addReading() {}, addEvent: () => '' };
    const clock = { ...this.parts.clock, after: () => () => {} };
    return new Owner({ ...this.parts, things: this.parts.things.copy(), journal, clock });
  }

  subscribe(listener: Listener): void {
    for (const listeners of [this.#listenersToAll, ...this.#listeners.values()]) listeners.push(listener);
  }

  /** Subscribes to some types of change only. */
  on<T extends Change['type']>(types: readonly T[], listener: (change: Change & { type: T }) => void): void {
    for (const type of types) this.#listeners.set(type, [...this.#listenersTo(type), listener as Listener]);
  }

  /** Applies every deadline that passed while the gateway was down. */
  start(): void {
    this.#forEach((thing, now) => this.#step(thing, { type: 'restart' }, { type: 'gateway' }, now));
  }

  stop(): void {
    this.#wakeups.stop();
  }

  /** Unless a listener calls this, the input and all that it causes have been applied when it returns. */
  submit<I extends AnyInput>(to: Ref, input: I, cause: Cause): void {
    this.#enqueue((now) => this.#step(to, input, cause, now));
  }

  /** Puts a setter's result into the stream. */
  publishResult(thing: Ref, result: Result, cause: Cause): void {
    this.#enqueue(() => this.#publish([{ type: 'result', thing, result, cause }], cause));
  }

  /** Steps the things of one kind although nothing is due, as a step of the clock needs for those that watch it. */
  wakeAll(kind: string): void {
    for (const thing of [...this.things.all(kind).values()])
      this.submit<Input>(thing, { type: 'wake' }, { type: 'gateway' });
  }

  redate(correction: Correction): void {
    this.#forEach((thing, now) => this.#apply(redate(thing, correction), { type: 'gateway' }, now));
  }

  #forEach(job: (thing: Thing, now: Now) => void): void {
    this.#enqueue(() => {
      for (const ref of this.things.kinds.flatMap((kind) => [...this.things.all(kind).values()]))
        this.#enqueue((now) => job(this.things.get(ref) ?? ref, now));
    });
  }

  #enqueue(job: Job): void {
    if (this.#queue) return void this.#queue.push(job);
    // Reading the time can reveal a step of the clock, whose re-dating must be a turn of its own before this one.
    const now = this.parts.time.now();
    const queue = [job];
    this.#queue = queue;
    for (let next = 0; next < Math.min(queue.length, LIMITS.inputsPerTurn); next++)
      this.#safely(queue[next] as Job, now);
    this.#queue = undefined;
    if (queue.length > LIMITS.inputsPerTurn) this.parts.onFault(new Error('changes kept causing one another'));
  }

  #safely<T>(call: (argument: T) => void, argument: T): void {
    try {
      call(argument);
    } catch (error) {
      this.parts.onFault(error);
    }
  }

  #step(to: Ref, input: AnyInput, cause: Cause, now: Now): void {
    const kind = this.kindOf(to.kind);
    const before = this.things.get(to) ?? kind?.create(to.id, input);
    if (!kind || !before) return;
    this.#apply(withConfigured(before, input, kind.step(before, input, now, this.things), now), cause, now);
  }

  #apply({ thing, effects, inputs = [], wakeAt }: Step, cause: Cause, now: Now): void {
    if (effects.at(-1)?.type === 'removed') {
      this.parts.things.delete(thing);
      this.#wakeups.cancel(thing);
    } else {
      // A deadline that only changed state passes again after a restart, so it is not worth a commit of its own.
      const isRepeatable =
        cause.type === 'deadline' && inputs.length === 0 && effects.every(({ type }) => type === 'state');
      this.parts.things.put(thing, isRepeatable);
      this.#wakeups.ensure(thing, wakeAt, now.steady);
    }
    for (const [to, input] of inputs) this.submit(to, input, cause);
    const changes = effects.map((effect) => this.#record(thing, effect, cause, now));
    this.#publish(changes, cause);
  }

  /** Writes a reading or an event to the journal, which gives an event its id. */
  #record(thing: Thing, effect: Effect, cause: Cause, now: Now): Change {
    const { journal } = this.parts;
    // The common changes are written out, since spreading objects of many shapes is slow.
    if (effect.type === 'state') {
      const { type, property, held, previous } = effect;
      return { type, thing, cause, property, held, previous };
    }
    if (effect.type === 'event') {
      const { type, name, fields, at } = effect;
      const id = journal.addEvent(thing, zoneAt(thing, at - now.wall + now.steady), name, fields, at);
      return { type, thing, cause, name, fields, at, id };
    }
    if (effect.type === 'reading') {
      const { type, property, value, at } = effect;
      const quantity = propertyOf(thing, property)?.quantity ?? property;
      journal.addReading(thing, zoneAt(thing, at - now.wall + now.steady), property, quantity, value, at);
      return { type, thing, cause, property, value, at };
    }
    return { thing, cause, ...effect };
  }

  #publish(changes: readonly Change[], cause: Cause): void {
    for (const { schema, followers } of this.#kinds) {
      for (const id of followers?.(changes, this.things) ?? [])
        this.submit<Input>({ kind: schema.name, id }, { type: 'follow', changes }, cause);
    }
    for (const change of changes) for (const listener of this.#listenersTo(change.type)) this.#safely(listener, change);
  }

  #listenersTo(type: Change['type']): readonly Listener[] {
    return this.#listeners.get(type) ?? this.#listenersToAll;
  }
}

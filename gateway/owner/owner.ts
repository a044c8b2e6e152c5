import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import type { Ref } from '../../schemas/topics.js';
import type { AnyInput, Cause, Change, Input, RecordedChange, Step } from '../core/change.js';
import { withConfigured } from '../core/configured.js';
import type { AnyKind } from '../core/kind.js';
import { type Correction, redate } from '../core/redate.js';
import type { Now, Site, Thing } from '../core/thing.js';
import { type Listener, Listeners } from './listeners.js';
import { changeOf, type Recorder, record } from './record.js';
import type { Things } from './things.js';
import { Wakeups } from './wakeups.js';

interface Parts {
  readonly things: Things;
  readonly journal: Recorder;
  readonly time: { now(): Now };
  readonly clock: Clock;
  /** Is told when a kind or a listener throws, which costs only that one step or call. */
  onFault(error: unknown): void;
}

type Job = (now: Now) => void;

/**
 * The only part that changes things. Every input joins one queue, and every change leaves in one stream.
 * What a listener or a change asks for goes to the back of the queue, so nothing re-enters the owner.
 */
export class Owner {
  readonly things: Site;
  readonly #performers: Listeners<Change>;
  readonly #listeners: Listeners<RecordedChange>;
  /** The kinds that follow other things. */
  readonly #following: readonly { readonly kind: string; readonly followers: NonNullable<AnyKind['followers']> }[];
  readonly #wakeups: Wakeups;
  /** The jobs of the turn that is running. It is undefined between turns. */
  #queue: Job[] | undefined;
  /** What is left to do of each step since `deferRecording` began, and when that was. It is undefined at other times. */
  #deferred: { readonly now: Now; readonly finishes: (() => void)[] } | undefined;

  constructor(private readonly parts: Parts) {
    this.things = parts.things;
    this.#performers = new Listeners(parts.onFault);
    this.#listeners = new Listeners(parts.onFault);
    this.#following = parts.things.kinds.flatMap((kind) => {
      const followers = this.kindOf(kind)?.followers;
      return followers ? { kind, followers } : [];
    });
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

  subscribe(listener: Listener<RecordedChange>): void {
    this.#listeners.addForAll(listener);
  }

  /** Subscribes to some types of change only. */
  on<T extends Change['type']>(types: readonly T[], listener: Listener<RecordedChange & { type: T }>): void {
    this.#listeners.add<T>(types, listener);
  }

  /** Subscribes a part that carries changes out, such as commands. It hears them at once, before they are recorded. */
  perform<T extends Change['type']>(types: readonly T[], performer: Listener<Change & { type: T }>): void {
    this.#performers.add<T>(types, performer);
  }

  /**
   * Does `work`, and only then gives its steps to the store, sets their timers and tells listeners, so that a command
   * need not wait for any of that. No commit can begin in between. The clock is read only once, so no re-dating can either.
   */
  deferRecording(work: () => void): void {
    if (this.#deferred) return work();
    const finishes: (() => void)[] = [];
    this.#deferred = { now: this.parts.time.now(), finishes };
    this.#safely(work, undefined);
    this.#enqueue(() => {
      this.#deferred = undefined;
      for (const finish of finishes) this.#safely(finish, undefined);
    });
  }

  /** Calls back once the store has been given the steps of all inputs so far. Only then can their commit be waited for. */
  whenRecorded(call: () => void): void {
    this.#enqueue(() => this.#nowOrDeferred(call));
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
    const changes: RecordedChange[] = [{ type: 'result', thing, result, cause }];
    this.#enqueue(() => {
      this.#passOn(changes, cause);
      this.#nowOrDeferred(() => this.#listeners.tell(changes));
    });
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
    const now = this.#deferred?.now ?? this.parts.time.now();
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

  #apply({ thing, effects, inputs, wakeAt }: Step, cause: Cause, now: Now): void {
    const { things, journal } = this.parts;
    const isRemoved = effects.at(-1)?.type === 'removed';
    const before = isRemoved ? things.forget(thing) : things.remember(thing);
    if (inputs) for (const [to, input] of inputs) this.submit(to, input, cause);
    const changes = effects.map((effect) => changeOf(thing, effect, cause));
    this.#safely((changes) => this.#passOn(changes, cause), changes);
    this.#nowOrDeferred(() => {
      if (isRemoved) {
        things.erase(thing);
        this.#wakeups.cancel(thing);
      } else {
        // A deadline that only changed state passes again after a restart, so it is not worth a commit of its own.
        const isRepeatable =
          cause.type === 'deadline' && !inputs?.length && effects.every(({ type }) => type === 'state');
        things.store(thing, before, isRepeatable);
        this.#wakeups.ensure(thing, wakeAt, now.steady);
      }
      this.#listeners.tell(changes.map((change) => record(journal, change, now)));
    });
  }

  #nowOrDeferred(finish: () => void): void {
    if (this.#deferred) this.#deferred.finishes.push(finish);
    else finish();
  }

  /** Gives changes to the things that follow them, and to the parts that carry them out. */
  #passOn(changes: readonly Change[], cause: Cause): void {
    for (const { kind, followers } of this.#following) {
      for (const id of followers(changes, this.things))
        this.submit<Input>({ kind, id }, { type: 'follow', changes }, cause);
    }
    this.#performers.tell(changes);
  }
}

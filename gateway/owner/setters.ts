import { LIMITS } from '../../schemas/limits.js';
import type { Failure, Result, Status } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import { pathOf } from '../../schemas/rule-paths.js';
import type { Ref } from '../../schemas/topics.js';
import type { SetInput } from '../core/change.js';
import type { CheckContext, SetRequest } from '../core/kind.js';
import { type Approved, checkRequest } from '../core/set-request.js';
import type { Site } from '../core/thing.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import type { Owner } from './owner.js';
import { causeOf, type Reply, type Ticket, Tickets } from './tickets.js';

/** The drivers' say in a setter. */
export interface SetterHooks {
  /** A last check of a value that suits its property. */
  check(approved: Approved, request: SetRequest): Failure | undefined;
  /** Does what a volatile property asks, or gives undefined at once if that is not for a driver to do. */
  act(approved: Approved, request: SetRequest): Promise<Failure | undefined> | undefined;
  /** A setting has been applied. */
  applied(approved: Approved, request: SetRequest): void;
}

interface Parts extends Omit<CheckContext, 'site'> {
  readonly owner: Owner;
  readonly store: Pick<Store, 'table' | 'commit' | 'run'>;
  readonly hooks: SetterHooks;
  steady(): number;
}

const STORAGE: Failure = { code: 'storage', reason: 'The disk is full or has failed, so nothing can be stored.' };
const BUSY: Failure = {
  code: 'limit',
  reason: `Up to ${LIMITS.waitingSetters} setters may wait for the disk at once.`,
};

/**
 * The only way to change a thing, for MQTT, HTTP and everything else.
 * A request is written down first and applied once it is on disk. State therefore never shows what a failed disk or a
 * power cut would take back, and a request that was confirmed just before a cut is applied at the next start.
 */
export class Setters {
  readonly #intents: RecordTable<SetRequest>;
  readonly #tickets: Tickets;
  readonly #context: CheckContext;
  #waiting = 0;

  constructor(private readonly parts: Parts) {
    const { owner, store, steady, isDeviceAccount, mayPublish } = parts;
    this.#intents = store.table('intent');
    this.#tickets = new Tickets(store, steady, (thing, result, cause) => owner.publishResult(thing, result, cause));
    this.#context = { site: owner.things, isDeviceAccount, mayPublish };
    owner.subscribe(
      (change) => change.type === 'progress' && this.#progress(change.thing, change.command, change.result),
    );
  }

  start(): void {
    for (const [id, request] of this.#intents.load()) this.#applyIntent({ id, request }, true);
  }

  /** Says why a request would be rejected now, without doing it. */
  check(request: SetRequest): Approved | Failure {
    const checked = checkRequest(request, this.parts.owner.kindOf(request.thing.kind), this.#context);
    return 'code' in checked ? checked : (this.parts.hooks.check(checked, request) ?? checked);
  }

  /** `reply` gets each result that is published for this request. Requests made together are stored together. */
  set(request: SetRequest, reply?: Reply): void {
    const ticket = this.#tickets.open(request, reply);
    if (!ticket) return;
    const checked = this.check(request);
    if ('code' in checked) {
      // A request that is still on its way to the disk may be what makes this one right.
      const hopeless = this.#waiting === 0 || checked.code === 'forbidden' || checked.code === 'read_only';
      if (hopeless) return this.#end(ticket, 'rejected', checked);
    } else if (checked.property.volatile) return void this.#doNow(ticket, checked);
    if (this.#waiting >= LIMITS.waitingSetters) return this.#end(ticket, 'rejected', BUSY);

    this.#waiting++;
    void this.#intents.putOrFail(ticket.id, request).then((stored) => {
      this.#waiting--;
      if (stored) return this.#applyIntent(ticket, false);
      this.#end(ticket, 'failed', STORAGE);
    });
  }

  /** The intent goes in the same commit as its effect, so it is applied exactly once. */
  #applyIntent(ticket: Ticket, afterRestart: boolean): void {
    this.#intents.delete(ticket.id);
    const checked = this.check(ticket.request);
    if ('code' in checked) return this.#end(ticket, 'rejected', checked);
    if (checked.property.volatile) return afterRestart ? undefined : void this.#doNow(ticket, checked);
    if (afterRestart) this.#tickets.reopen(ticket);
    this.#apply(ticket, checked, afterRestart || undefined);
    this.parts.hooks.applied(checked, ticket.request);
    if (checked.property.device) return;
    const { thing, property } = ticket.request;
    const dependents = property === 'remove' ? dependentsOf(this.parts.owner.things, thing) : [];
    const result = endOf(ticket, 'confirmed', undefined, checked.value);
    this.#tickets.tell(thing, ticket.id, dependents.length > 0 ? { ...result, needed_by: dependents } : result);
  }

  async #doNow(ticket: Ticket, approved: Approved): Promise<void> {
    const { property, value } = approved;
    const acting = this.parts.hooks.act(approved, ticket.request);
    const failure = acting && (await acting);
    if (failure) return this.#end(ticket, 'failed', failure, value);
    if (!acting || property.countdown) this.#apply(ticket, approved);
    if (property.device) return;
    this.#tickets.note(ticket.id, endOf(ticket, 'confirmed', undefined, value));
    const stored = await this.parts.store.commit();
    this.#end(ticket, stored ? 'confirmed' : 'failed', stored ? undefined : STORAGE, value);
  }

  #apply({ id, request }: Ticket, { value, label, transition }: Approved, isReplayed?: true): void {
    const input: SetInput = {
      type: 'set',
      id,
      property: request.property,
      value,
      label,
      transition,
      insists: request.insists,
      isReplayed,
      by: request.by.name,
      request: request.request,
    };
    this.parts.owner.submit(request.thing, input, causeOf(request));
  }

  #progress(thing: Ref, id: string, result: Result): void {
    if (result.status !== 'confirmed') return this.#tickets.tell(thing, id, result);
    this.#tickets.note(id, result);
    void this.parts.store.commit().then((stored) => {
      this.#tickets.tell(thing, id, stored ? result : { ...result, status: 'failed', ...STORAGE });
    });
  }

  #end(ticket: Ticket, status: Status, failure?: Failure, value?: Value): void {
    this.#tickets.tell(ticket.request.thing, ticket.id, endOf(ticket, status, failure, value));
  }
}

const dependentsOf = (site: Site, thing: Ref) =>
  site.kinds.flatMap((kind) => site.where(kind, 'needs', pathOf(thing)).map(pathOf));

function endOf({ request }: Ticket, status: Status, failure?: Failure, value = request.value ?? null): Result {
  return {
    request: request.request,
    property: request.property,
    value,
    status,
    final: true,
    by: request.by.name,
    ...failure,
  };
}

import { LIMITS } from '../../schemas/limits.js';
import type { Failure, Result, Status } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import { pathOf } from '../../schemas/rule-paths.js';
import { isGateway, type Ref } from '../../schemas/topics.js';
import { messageOf } from '../../schemas/user-error.js';
import type { CheckContext, SetRequest } from '../core/kind.js';
import { type Approved, checkRequest } from '../core/set-request.js';
import type { Site } from '../core/thing.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import { type BatchStep, DryRun, inputOf } from './dry-run.js';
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

/** Gives the `value` of the result, for a property of the gateway that is a question or a job and holds no state. */
export type Service = (request: SetRequest, value: Value) => Promise<Pick<Result, 'value'> & Partial<Result>>;

interface Batch {
  readonly steps: readonly BatchStep[];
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
  readonly #intents: RecordTable<SetRequest | Batch>;
  readonly #tickets: Tickets;
  readonly #context: CheckContext;
  readonly #services = new Map<string, Service>();
  #waiting = 0;
  #batches = 0;

  constructor(private readonly parts: Parts) {
    const { owner, store, steady, isDeviceAccount, mayPublish } = parts;
    this.#intents = store.table('intent');
    this.#tickets = new Tickets(store, steady, (thing, result, cause) => owner.publishResult(thing, result, cause));
    this.#context = { site: owner.things, isDeviceAccount, mayPublish };
    owner.on(['progress'], ({ thing, command, result }) => this.#progress(thing, command, result));
  }

  start(): void {
    for (const [id, intent] of this.#intents.load()) {
      if ('steps' in intent) this.#applyBatch(id, intent, true);
      else this.#applyIntent({ id, request: intent }, true);
    }
  }

  serve(property: string, service: Service): void {
    this.#services.set(property, service);
  }

  /** Says why a request would be rejected now, without doing it. */
  check(request: SetRequest, context = this.#context): Approved | Failure {
    const checked = checkRequest(request, this.parts.owner.kindOf(request.thing.kind), context);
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
    } else if (checked.property.volatile) return this.#doNow(ticket, checked);
    if (this.#waiting >= LIMITS.waitingSetters) return this.#end(ticket, 'rejected', BUSY);

    this.#waiting++;
    void this.#intents.putOrFail(ticket.id, request).then((stored) => {
      this.#waiting--;
      if (stored) return this.#applyIntent(ticket, false);
      this.#end(ticket, 'failed', STORAGE);
    });
  }

  dryRun(): DryRun {
    return new DryRun(this.parts.owner.copy(), (site, request) => this.check(request, { ...this.#context, site }));
  }

  /** Takes all of the steps or none, in their order. They are one intent, so a power cut cannot part them either. */
  async setAll(steps: readonly BatchStep[]): Promise<Failure | undefined> {
    if (steps.length === 0) return undefined;
    if (this.#waiting + steps.length > LIMITS.waitingSetters) return BUSY;
    const id = `${this.parts.store.run}-batch-${++this.#batches}`;
    this.#waiting += steps.length;
    const stored = await this.#intents.putOrFail(id, { steps });
    this.#waiting -= steps.length;
    return stored ? this.#applyBatch(id, { steps }) : STORAGE;
  }

  /** Applies a setting at once. That is safe for one that is on disk already, as a planned node's are. */
  setStored(request: SetRequest): Failure | undefined {
    const checked = this.check(request);
    if ('code' in checked) return checked;
    this.#carryOut(this.#tickets.open(request) as Ticket, checked);
    return undefined;
  }

  /** The site may have changed while the batch was on its way to the disk, so it gets another dry run. */
  #applyBatch(id: string, { steps }: Batch, isReplayed?: true): Failure | undefined {
    this.#intents.delete(id);
    const dryRun = this.dryRun();
    const jobs: (() => void)[] = [];
    for (const step of steps) {
      if ('input' in step) {
        dryRun.submit(step.thing, step.input);
        jobs.push(() => this.parts.owner.submit(step.thing, step.input, { type: 'gateway' }));
        continue;
      }
      const checked = dryRun.set(step);
      if ('code' in checked) return { code: 'conflict', reason: `The site changed meanwhile. ${checked.reason}` };
      jobs.push(() => this.#carryOut(this.#tickets.open(step) as Ticket, checked, isReplayed));
    }
    for (const job of jobs) job();
    return undefined;
  }

  /** The intent goes in the same commit as its effect, so it is applied exactly once. */
  #applyIntent(ticket: Ticket, afterRestart: boolean): void {
    this.#intents.delete(ticket.id);
    const checked = this.check(ticket.request);
    if ('code' in checked) return this.#end(ticket, 'rejected', checked);
    if (checked.property.volatile) return afterRestart ? undefined : this.#doNow(ticket, checked);
    if (afterRestart) this.#tickets.reopen(ticket);
    this.#carryOut(ticket, checked, afterRestart || undefined);
  }

  #carryOut(ticket: Ticket, checked: Approved, isReplayed?: true): void {
    this.#apply(ticket, checked, isReplayed);
    this.parts.hooks.applied(checked, ticket.request);
    if (checked.property.device) return;
    const { thing, property } = ticket.request;
    const dependents = property === 'remove' ? dependentsOf(this.parts.owner.things, thing) : [];
    const result = endOf(ticket, 'confirmed', undefined, checked.value);
    this.#tickets.tell(thing, ticket.id, dependents.length > 0 ? { ...result, needed_by: dependents } : result);
  }

  /** A device's command gets its results from its node. */
  #doNow(ticket: Ticket, approved: Approved): void {
    if (approved.property.device) this.#apply(ticket, approved);
    else void this.#act(ticket, approved);
  }

  async #act(ticket: Ticket, approved: Approved): Promise<void> {
    const { property, value } = approved;
    const service = isGateway(ticket.request.thing) && this.#services.get(ticket.request.property);
    if (service) return this.#tickets.tell(ticket.request.thing, ticket.id, await answerOf(service, ticket, value));
    const acting = this.parts.hooks.act(approved, ticket.request);
    const failure = acting && (await acting);
    if (failure) return this.#end(ticket, 'failed', failure, value);
    if (!acting || property.countdown) this.#apply(ticket, approved);
    this.#tickets.note(ticket.id, endOf(ticket, 'confirmed', undefined, value));
    const { owner, store } = this.parts;
    const stored = await new Promise<boolean>((resolve) => owner.whenRecorded(() => resolve(store.commit())));
    this.#end(ticket, stored ? 'confirmed' : 'failed', stored ? undefined : STORAGE, value);
  }

  #apply({ id, request }: Ticket, approved: Approved, isReplayed?: true): void {
    this.parts.owner.submit(request.thing, inputOf(id, request, approved, isReplayed), causeOf(request.by.name));
  }

  #progress(thing: Ref, id: string, result: Result): void {
    if (result.status !== 'confirmed') return this.#tickets.tell(thing, id, result);
    this.#tickets.note(id, result);
    // A rule does not wait for its result, so a lamp's answer shares the commit of the detection that lit it.
    void this.parts.store.commit({ mayLinger: result.by?.startsWith('rule/') }).then((stored) => {
      this.#tickets.tell(thing, id, stored ? result : { ...result, status: 'failed', ...STORAGE });
    });
  }

  #end(ticket: Ticket, status: Status, failure?: Failure, value?: Value): void {
    this.#tickets.tell(ticket.request.thing, ticket.id, endOf(ticket, status, failure, value));
  }
}

async function answerOf(service: Service, ticket: Ticket, value: Value): Promise<Result> {
  const answer = await service(ticket.request, value).catch((error) => ({
    value: null,
    code: 'internal' as const,
    reason: messageOf(error),
  }));
  return { ...endOf(ticket, answer.code ? 'failed' : 'confirmed'), ...answer };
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

import type { KindSchema } from '../../schemas/kinds.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Ref } from '../../schemas/topics.js';
import type { AnyInput, SetInput } from '../core/change.js';
import type { SetRequest } from '../core/kind.js';
import type { Approved } from '../core/set-request.js';
import type { Site } from '../core/thing.js';
import type { Owner } from './owner.js';

/** One step of a batch: a request to a setter, or an input that no setter gives, such as the making of an empty zone. */
export type BatchStep = SetRequest | { readonly thing: Ref; readonly input: AnyInput };

export function inputOf(id: string, asked: SetRequest, approved: Approved, isReplayed?: true): SetInput {
  const { property, native, insists, resets, request } = asked;
  const { value, label, transition } = approved;
  const by = asked.by.name;
  return { type: 'set', id, property, value, label, transition, native, insists, resets, by, request, isReplayed };
}

/**
 * Plays steps on a copy of the site, so that each is checked against what the earlier ones have made. Nothing is stored,
 * published or sent to a device.
 */
export class DryRun {
  readonly site: Site;
  /** The steps that were taken, which are a batch for `Setters.setAll`. */
  readonly steps: BatchStep[] = [];

  constructor(
    private readonly copy: Owner,
    private readonly checkOn: (site: Site, request: SetRequest) => Approved | Failure,
  ) {
    this.site = copy.things;
  }

  schemaOf(kind: string): KindSchema | undefined {
    return this.copy.kindOf(kind)?.schema;
  }

  /** `site` may stand in for the copy, to judge a request for a thing that is not there. */
  check(request: SetRequest, site = this.site): Approved | Failure {
    return this.checkOn(site, request);
  }

  set(request: SetRequest): Approved | Failure {
    const checked = this.check(request);
    if ('code' in checked) return checked;
    this.copy.submit(request.thing, inputOf(`dry-run-${this.steps.length}`, request, checked), { type: 'gateway' });
    this.steps.push(request);
    return checked;
  }

  submit<I extends AnyInput>({ kind, id }: Ref, input: I): void {
    this.copy.submit({ kind, id }, input, { type: 'gateway' });
    this.steps.push({ thing: { kind, id }, input });
  }
}

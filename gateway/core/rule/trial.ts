// Plays a definition over history, with the rule's own `step`, on a copy of the things that it names.
import { KINDS } from '../../../schemas/kinds.js';
import type { EventFields } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import type { Definition, RuleTrial } from '../../../schemas/rule.js';
import { parsePath, pathOf, sourceOf, triggerOf } from '../../../schemas/rule-paths.js';
import { isGateway, type Ref } from '../../../schemas/topics.js';
import type { Change } from '../change.js';
import { isNode } from '../node/state.js';
import { newThing, type Site, type Thing } from '../thing.js';
import { type RuleInput, ruleKind } from './kind.js';
import { type Rule, thingAt } from './state.js';

/** A series of history that a definition depends on. */
export interface Source {
  readonly thing: Thing;
  readonly name: string;
  readonly isEvent?: boolean;
}

/** One row of history: a value, or the fields of an event. */
export interface Moment extends Source {
  readonly at: number;
  readonly value?: Value;
  readonly fields?: EventFields;
}

/** A setting has no history, so a trial takes it as it is now. `motion` is told by its events, which have been judged already. */
export function sourcesOf(definition: Definition, site: Site): Source[] {
  const all = [triggerOf(definition), ...(definition.if ?? [])].flatMap((condition): Source[] => {
    const path = sourceOf(condition) ?? '';
    const [thing, { name = '' }] = [thingAt(site, path), parsePath(path)];
    if (!thing || thing.profile.settings[name] || ('value' in condition && isGateway(thing))) return [];
    if ('event' in condition) return [{ thing, name, isEvent: true }];
    const status = isNode(thing) ? [{ thing, name: 'status' }] : [];
    return [
      ...status,
      ...(name === 'motion'
        ? ['motion', 'clear'].map((each) => ({ thing, name: each, isEvent: true }))
        : [{ thing, name }]),
    ];
  });
  return [...new Map(all.map((source) => [`${pathOf(source.thing)}/${source.name}`, source])).values()];
}

const CAUSE = { type: 'device' } as const;

/** Time in a trial is the date alone, so steady time is the same. What the rule would ask for is never done. */
export class Trial {
  readonly report: Omit<RuleTrial, 'from' | 'to'> = { runs: [], skipped: [] };
  readonly #copies = new Map<string, Thing>();
  readonly #site: Site;
  #rule: Rule = newThing(KINDS.rule, 'trial');
  #wakeAt = Infinity;

  /** History will give the values of `sources`, so those do not begin as they are now. */
  constructor(site: Site, sources: readonly Source[]) {
    const copies = this.#copies;
    const get = (ref: Ref) => copies.get(pathOf(ref)) ?? site.get(ref);
    this.#site = {
      kinds: site.kinds,
      get gateway() {
        return get(site.gateway) as Thing;
      },
      get,
      all: (kind) => site.all(kind),
      // Zones' members are as they are now, which says nothing of the past.
      where: () => [],
      cached: () => [],
    };
    this.#put({ at: 0, thing: site.gateway, name: 'clock', value: 'ok' });
    for (const { thing, name } of sources) {
      this.#put({ at: 0, thing, name, value: name === 'status' ? 'online' : undefined });
      if (name === 'motion') this.#put({ at: 0, thing, name: 'armed', value: true });
    }
  }

  /** Moments before `from` only set the scene. It yields after each step, so that its caller can pause. */
  *play(definition: Definition, moments: readonly Moment[], from: number, to: number): Iterable<void> {
    const sorted = moments.toSorted((a, b) => a.at - b.at);
    for (const moment of sorted) if (moment.at < from) this.#changesOf(moment);
    this.#step({ type: 'set', id: '', property: 'definition', value: definition as Value }, from);
    for (const moment of [...sorted.filter(({ at }) => at >= from), undefined]) {
      while (this.#wakeAt <= (moment?.at ?? to)) yield this.#step({ type: 'wake' }, this.#wakeAt);
      if (moment) yield this.#step({ type: 'follow', changes: this.#changesOf(moment) }, moment.at);
    }
  }

  #changesOf({ at, thing, name, value, fields }: Moment): Change[] {
    const event: Change[] = fields ? [{ type: 'event', thing, name, fields, at, cause: CAUSE }] : [];
    const isMotion = fields !== undefined && !fields.test && (name === 'motion' || name === 'clear');
    if (fields && !isMotion) return event;
    const property = isMotion ? 'motion' : name;
    const previous = this.#site.get(thing)?.live.values[property];
    const held = this.#put({ at, thing, name: property, value: isMotion ? name === 'motion' : value }).live.values[
      property
    ];
    return held ? [{ type: 'state', thing, property, held, previous, cause: CAUSE }, ...event] : event;
  }

  #put({ at, thing: ref, name, value }: Moment): Thing {
    const before = this.#site.get(ref) ?? ref;
    const { [name]: _, ...others } = before.live.values;
    const values = value === undefined ? others : { ...others, [name]: { value, at, since: at, steady: at } };
    const thing = { ...before, live: { ...before.live, values } };
    this.#copies.set(pathOf(ref), thing);
    return thing;
  }

  #step(input: RuleInput, at: number): void {
    const { thing, effects, wakeAt } = ruleKind.step(this.#rule, input, { wall: at, steady: at }, this.#site);
    [this.#rule, this.#wakeAt] = [thing, wakeAt];
    const { runs, skipped } = this.report;
    for (const effect of effects) {
      if (effect.type !== 'event') continue;
      const [date, last] = [new Date(at).toISOString(), runs.at(-1)];
      if (effect.name === 'skipped') skipped.push({ at: date, reason: String(effect.fields.reason) });
      if (last && (effect.name === 'ended' || effect.name === 'ran')) last.ended ??= date;
      if (effect.name === 'ran') runs.push({ began: date, ended: null, cause: String(effect.fields.cause) });
    }
    if (effects.some(({ type }) => type === 'flush')) this.#step({ type: 'stored' }, at);
  }
}

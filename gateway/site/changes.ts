// Calls the setters that a site file asks for in a dry run, and notes the mistakes that they find.
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import type { Identity } from '../../schemas/roles.js';
import { placeIn } from '../../schemas/rule-text.js';
import { isSetting } from '../../schemas/site.js';
import type { Ref } from '../../schemas/topics.js';
import { same } from '../core/draft.js';
import type { SetRequest } from '../core/kind.js';
import { propertiesOf, propertyOf, type Site, type Thing } from '../core/thing.js';
import type { DryRun } from '../owner/dry-run.js';
import type { Path } from './document.js';
import { type Complain, didYouMean } from './entries.js';
import { asWritten, choicesOf, chosenIn, defaultIn } from './settings.js';

export interface WantedSetting {
  readonly thing: Ref;
  readonly property: string;
  readonly value: Value;
  /** Where the file says so. */
  readonly path: Path;
  /** The value is to be chosen even if it is the default. */
  readonly pins?: boolean;
}

export class Changes {
  readonly site: Site;
  #refused: [WantedSetting, Failure][] = [];

  constructor(
    readonly dryRun: DryRun,
    private readonly by: Identity,
    readonly complain: Complain,
  ) {
    this.site = dryRun.site;
  }

  /** Makes a setting so. One that is refused is tried again by `retry`, since a later one may make it right. */
  want(setting: WantedSetting): void {
    const failure = this.attempt(setting);
    if (failure) this.#refused.push([setting, failure]);
  }

  attempt(setting: WantedSetting): Failure | undefined {
    const thing = this.site.get(setting.thing);
    const failure = thing && notSettingOf(thing, setting.property);
    if (failure) return failure;
    const request = this.requestFor(setting, thing);
    if (thing && hasValue(thing, setting, request.value)) return undefined;
    const checked = this.dryRun.check(request);
    if ('code' in checked) return checked;
    if (!thing || !hasValue(thing, setting, checked.value)) this.dryRun.set(request);
    return undefined;
  }

  requestFor({ thing: { kind, id }, property, value }: Omit<WantedSetting, 'path'>, thing?: Thing): SetRequest {
    return {
      thing: { kind, id },
      property,
      value: asWritten(thing && propertyOf(thing, property), value),
      by: this.by,
    };
  }

  remove(thing: Ref): Failure | undefined {
    const checked = this.dryRun.set(this.requestFor({ thing, property: 'remove', value: true }));
    return 'code' in checked ? checked : undefined;
  }

  /** Brings the settings of a thing back to their defaults, but for those in `kept`. A device keeps its own. */
  reset(thing: Thing, kept: readonly string[], path: Path): void {
    for (const [property, present] of Object.entries(choicesOf(thing))) {
      if (kept.includes(property) || propertyOf(thing, property)?.device) continue;
      const value = defaultIn(thing, property);
      if (value !== undefined) this.want({ thing, property, value, path });
      else if (thing.kind === 'node')
        this.dryRun.set({ ...this.requestFor({ thing, property, value: present }), resets: true });
    }
  }

  /** Turning zones inside out takes a round for each level. */
  retry(): void {
    for (let [round, before] = [0, Infinity]; round < LIMITS.zoneDepth && this.#refused.length < before; round++) {
      before = this.#refused.length;
      for (const [setting] of this.#refused.splice(0)) this.want(setting);
    }
  }

  /** What is still refused is a mistake. */
  finish(): void {
    this.retry();
    for (const [setting, failure] of this.#refused.splice(0)) this.refuse(setting, failure);
  }

  refuse({ thing, property, path }: WantedSetting, { reason }: Failure): void {
    const inner = placeIn(reason, property);
    const item = /\bmapping (\d+) is wrong/i.exec(reason)?.[1];
    const isShared = thing.kind === 'node' && thing.id !== '' && path[0] !== 'nodes';
    this.complain(
      [...path, ...(item ? [Number(item) - 1] : inner.path)],
      isShared ? `For the node "${thing.id}": ${inner.rest}` : inner.rest,
    );
  }
}

function hasValue(thing: Thing, { property, pins }: WantedSetting, value: Value | undefined): boolean {
  const chosen = chosenIn(thing, property);
  return chosen === undefined ? !pins && same(defaultIn(thing, property), value) : same(chosen, value);
}

export function notSettingOf(thing: Thing, name: string): Failure | undefined {
  const property = propertyOf(thing, name);
  if (property && isSetting(name, property)) return undefined;
  const settings = Object.entries(propertiesOf(thing)).flatMap(([key, each]) => (isSetting(key, each) ? key : []));
  const why = property
    ? `${name} is ${property.role ? 'a command' : 'a reading'}, and not a setting.`
    : `This ${thing.kind} has no setting "${name}".${didYouMean(name, settings)}`;
  return { code: property ? 'read_only' : 'unknown_property', reason: `${why} It has ${settings.join(', ')}.` };
}

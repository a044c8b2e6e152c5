import type { Plan } from '../../../schemas/floor-plans.js';
import type { Settings } from '../../../schemas/site.js';
import type { Input, MakeInput, SetInput } from '../change.js';
import type { Draft } from '../draft.js';
import type { FanOutLive } from '../fan-out.js';
import type { Profile, Thing } from '../thing.js';

export interface ZoneLive extends FanOutLive {
  readonly detectedAt?: number;
}

export interface ZoneProfile extends Profile {
  /** The settings for all nodes in it. */
  readonly eachNode?: Settings;
}

export type Zone = Thing<ZoneProfile, ZoneLive>;

export type ZoneInput =
  | Input
  | MakeInput
  | { readonly type: 'plan'; readonly plan: Plan | null }
  | { readonly type: 'share'; readonly eachNode?: Settings };

/** A `zone` setter that was given a new name makes that zone. A zone that is given by its id is made when it follows. */
export function makeZone(member: Pick<Draft<Thing>, 'send'>, { value, label }: SetInput): void {
  const input: ZoneInput | undefined = label === undefined ? undefined : { type: 'make', name: label };
  if (input) member.send({ kind: 'zone', id: String(value) }, input);
}

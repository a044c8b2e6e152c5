import { endsAt, expireCountdown } from './countdown.js';
import type { Draft } from './draft.js';
import { type Site, type Stored, type Thing, zoneOf } from './thing.js';

/** A siren or a smoke alarm may have a `mute` of its own, which is not this one. */
const muteEndsAt = (thing: Stored) => (thing.profile.properties.mute ? Infinity : endsAt(thing, 'mute'));

/** Ends a `mute` that has run out, and gives the time at which one that has not will. */
export function expireMute(thing: Draft<Thing>): number {
  if (!thing.profile.properties.mute) expireCountdown(thing, 'mute');
  return muteEndsAt(thing);
}

/**
 * Gives the steady time until which a thing sends no notifications: the latest end of a `mute` on it, on a zone that it
 * lies in, or on the gateway. It is -Infinity if there is none. Only the gateway's counts for a thing that is gone.
 */
export function mutedUntil(site: Site, thing: Thing | undefined): number {
  const covering = new Set([site.gateway]);
  for (let next = thing; next && !covering.has(next); next = site.all('zone').get(zoneOf(next) ?? ''))
    covering.add(next);
  return Math.max(...[...covering].map(muteEndsAt).filter(Number.isFinite));
}

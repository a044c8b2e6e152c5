import { endsAt } from './countdown.js';
import { type Site, type Thing, zoneOf } from './thing.js';

/**
 * Gives the steady time until which a thing sends no notifications: the latest end of a `mute` on it, on a zone that it
 * lies in, or on the gateway. It is -Infinity if there is none. Only the gateway's counts for a thing that is gone.
 */
export function mutedUntil(site: Site, thing: Thing | undefined): number {
  const covering = new Set([site.gateway]);
  for (let next = thing; next && !covering.has(next); next = site.all('zone').get(zoneOf(next) ?? ''))
    covering.add(next);
  return Math.max(...[...covering].map((each) => endsAt(each, 'mute')).filter(Number.isFinite));
}

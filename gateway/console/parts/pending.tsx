// What waits for a device, and what it last refused. The gateway holds this, so every browser shows the same.
import type { Disclosed, PendingEntry } from '../../../schemas/payloads.js';
import type { Thing } from '../../client/index.js';
import { ago, labelOf, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import type { Site } from '../site.js';

export function pendingOf({ state }: Thing): readonly PendingEntry[] {
  return Array.isArray(state.pending?.value) ? state.pending.value : [];
}

export const hasFailed = ({ status }: PendingEntry) => status === 'failed' || status === 'expired';

/** Writes a value that was set, in the site's units. */
export function valueSet(site: Site, thing: Thing, { property, value, withheld }: Disclosed & { property: string }) {
  if (withheld || (value && typeof value === 'object')) return undefined;
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (value === null) return 'none';
  const zone = property === 'zone' ? site.find({ kind: 'zone', id: String(value) }) : undefined;
  return zone ? nameOf(zone) : site.show(property, value, thing.info?.properties[property]?.unit);
}

/** Names the account or the rule that is in a `by`. */
export function whoIs(site: Site, by = 'the gateway'): string {
  const rule = by.startsWith('rule/') ? site.find({ kind: 'rule', id: by.slice('rule/'.length) }) : undefined;
  return rule ? `the rule ${nameOf(rule)}` : by;
}

/** `wanted` is the value with a colon before it, or empty for a command that has none. */
export const waitingWords = (status: string, wanted: string) =>
  status === 'sent'
    ? `Sent${wanted}. Waiting for the device to confirm.`
    : `Queued${wanted}. It goes when the device is awake.`;

export function PendingLine({ thing, entry }: { thing: Thing; entry: PendingEntry }) {
  const site = useSite();
  const { property, status, reason, by, at } = entry;
  const value = thing.info?.properties[property]?.type === 'action' ? undefined : valueSet(site, thing, entry);
  const [wanted, when] = [value === undefined ? '' : `: ${value}`, ago(at, site.now())];
  if (hasFailed(entry)) {
    return (
      <small class="critical">
        Not changed{value === undefined ? '' : ` to ${value}`}, {when}. {reason} Asked by {whoIs(site, by)}.
      </small>
    );
  }
  return (
    <small class="warning">
      {waitingWords(status, wanted)} Asked by {whoIs(site, by)}, {when}.
    </small>
  );
}

/** On a phone the settings are far down the page, so this says at its top that some are not as they were asked. */
export function PendingNotes({ thing }: { thing: Thing }) {
  const settings = pendingOf(thing).filter(({ property }) => !thing.info?.properties[property]?.volatile);
  const labels = (entries: readonly PendingEntry[]) => entries.map(({ property }) => labelOf(property)).join(', ');
  const waiting = settings.filter((entry) => !hasFailed(entry));
  const failed = settings.filter(
    (entry) => hasFailed(entry) && !waiting.some((one) => one.property === entry.property),
  );
  return (
    <>
      {waiting.length > 0 && <p class="note">Waiting for the device: {labels(waiting)}</p>}
      {failed.length > 0 && <p class="note warning">The device did not take: {labels(failed)}</p>}
    </>
  );
}

// Mail to several people, of whom a server may take some now and put others off, as greylisting does.

import { LIMITS } from '../../../../schemas/limits.js';
import { mailAddressesOf, type Receiver } from '../../../../schemas/receivers.js';
import { count } from '../../../../schemas/words.js';
import type { Notification } from '../notification.js';
import { smtpClient } from './smtp.js';
import type { Failure, Transport } from './transport.js';

/** A recipient is tried for this long after another has had the mail. */
const PATIENCE = 3_600_000;

export function openMail({ url: text }: Receiver): Transport {
  const url = new URL(text);
  const { from = '', to } = mailAddressesOf(url);
  const send = smtpClient(url, from);
  /** Who has had each notification, and when the first of them did. After a restart they may get it again. */
  const told = new WeakMap<Notification, { readonly since: number; readonly addresses: readonly string[] }>();

  function noteTold(notification: Notification, address: string, steady: number): void {
    const { since = steady, addresses = [] } = told.get(notification) ?? {};
    told.set(notification, { since, addresses: [...addresses, address] });
  }

  return async (message, signal) => {
    const { notifications, now } = message;
    const places = to.map((address) => notifications.findIndex((each) => !told.get(each)?.addresses.includes(address)));
    const failures: Failure[] = [];
    // Those who are owed the same share one mail, and those who are furthest go first.
    for (const place of [...new Set(places)].sort((a, b) => b - a)) {
      const first = notifications[place];
      if (!first) continue;
      const owed = [first, ...notifications.slice(place + 1)] as const;
      const recipients = to.filter((_, i) => places[i] === place);
      for (const [address, failure] of await send({ ...message, notifications: owed }, recipients, signal)) {
        if (failure) failures.push(failure);
        else for (const each of owed) noteTold(each, address, now.steady);
      }
    }

    const [deferral, refusal] = ['unavailable', 'refused'].map((kind) => failures.find((each) => each.kind === kind));
    if (failures.length === 0 || !notifications.every((each) => told.has(each)))
      return deferral ?? refusal ?? failures[0];
    const whom = `${failures.length} of its ${count(to.length, 'recipient')}`;
    const waited = now.steady - (told.get(notifications[0])?.since ?? 0);
    return deferral && waited < PATIENCE && notifications.length < LIMITS.waitingNotifications
      ? { kind: 'unavailable', cause: `${deferral.cause}, for ${whom}`, isPartial: true }
      : { kind: 'refused', cause: `refused ${whom}` };
  };
}

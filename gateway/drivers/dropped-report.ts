import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import type { Identity } from '../../schemas/roles.js';
import type { Problems } from '../health/problems.js';

const SHOWN_FOR = 600_000;

const subjectOf = (about: string, account: string) => `${about.slice(0, LIMITS.textLength)} ${account}`;

/** Raises one problem for each device and account whose reports are dropped for their account or role, naming the first topic. */
export function raiseDroppedReport(problems: Problems, topic: string, from: Identity, device?: Binding): void {
  const subject = subjectOf(device?.address ?? topic, from.name);
  if (problems.has('wrong_account', subject)) return;
  const remedy =
    from.role === 'device'
      ? `Its node belongs to another account. Use that one, or set the node's account to "${from.name}".`
      : `The ${from.role} role may not report readings. Give the device an account with the role device.`;
  const reason = `A report on ${topic.slice(0, LIMITS.textLength)} from the account "${from.name}" was dropped. ${remedy}`;
  problems.raise('wrong_account', reason, { subject, lasts: SHOWN_FOR });
}

/** Ends that problem once the account may speak for the device. Another account's reports do not end it. */
export function clearDroppedReport(problems: Problems, { address }: Binding, account: string): void {
  problems.clear('wrong_account', subjectOf(address, account));
}

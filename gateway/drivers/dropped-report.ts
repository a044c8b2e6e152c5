import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import type { Identity } from '../../schemas/roles.js';
import type { Problems } from '../health/problems.js';

const SHOWN_FOR = 600_000;

/** Raises one problem for each device whose reports are dropped for their account or role, naming the first topic. */
export function raiseDroppedReport(problems: Problems, topic: string, from: Identity, device?: Binding): void {
  const subject = (device?.address ?? topic).slice(0, LIMITS.textLength);
  if (problems.has('wrong_account', subject)) return;
  const remedy =
    from.role === 'device'
      ? `Its node belongs to another account. Use that one, or set the node's account to "${from.name}".`
      : `The ${from.role} role may not report readings. Give the device an account with the role device.`;
  const reason = `A report on ${topic.slice(0, LIMITS.textLength)} from the account "${from.name}" was dropped. ${remedy}`;
  problems.raise('wrong_account', reason, { subject, lasts: SHOWN_FOR });
}

import type { Severity } from '../../../schemas/alarms.js';
import type { Scalar } from '../../../schemas/properties.js';

/** One thing that a receiver is told. It is stored as it stands. */
export interface Notification {
  /** The same at every attempt. For an event of the journal it is that event's id. */
  readonly id: string;
  readonly kind: 'alarm' | 'problem' | 'rule' | 'power_cut' | 'test';
  readonly severity: Severity;
  readonly text: string;
  /** When `text` was true, as a date and in steady time. */
  readonly at: number;
  readonly steady: number;
  /** Whether an alarm or a problem begins or ends. */
  readonly active?: boolean;
  /** Counts the reminders of one alarm, from 1. */
  readonly reminder?: number;
  /** A node's name and zone as `text` gives them, for a list of many. */
  readonly label?: string;
  /** The name of the silent repeater behind which the node went silent. */
  readonly repeater?: string;
  /** The rest of a webhook's body. */
  readonly fields: Readonly<Record<string, Scalar | null | undefined>>;
}

export const isSilence = ({ fields }: Notification) => fields.alarm === 'silence';

/** Says whether it should wake someone. */
export const isUrgent = ({ severity, active }: Notification) => severity === 'critical' && active === true;

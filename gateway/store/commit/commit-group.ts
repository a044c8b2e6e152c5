import { DirtyQueues } from '../queues/changes.js';
import type { NewRow, Redating } from '../rows.js';
import { RecordMap } from './records.js';

/** The writes that share one commit, and the callers that wait for it. */
export class CommitGroup {
  records = new RecordMap();
  queues = new DirtyQueues();
  rows: NewRow[] = [];
  redatings: Redating[] = [];
  /** Called once the group is on disk, however many attempts that takes. */
  onStored: ((stored: true) => void)[] = [];
  /** Called when the next attempt to commit ends, with whether it succeeded. */
  onAttempt: ((stored: boolean) => void)[] = [];
  /** Called when the next attempt finds the disk full, unless an earlier one may have stored the group after all. */
  onDiskFull: (() => void)[] = [];
  /** Nothing in the group needs a commit, though it may hold lazy writes. */
  isEmpty = true;
  hasEvent = false;
  /** One of `onAttempt` wants the commit now. */
  isHurried = false;

  endAttempt(stored: boolean): void {
    this.isHurried = false;
    for (const call of this.onAttempt.splice(0)) call(stored);
  }

  merge(newer: CommitGroup): void {
    this.records.merge(newer.records);
    this.queues.merge(newer.queues);
    this.rows = this.rows.concat(newer.rows);
    this.redatings = this.redatings.concat(newer.redatings);
    this.onStored = this.onStored.concat(newer.onStored);
    this.onAttempt = this.onAttempt.concat(newer.onAttempt);
    this.isHurried ||= newer.isHurried;
    this.onDiskFull = newer.onDiskFull;
  }
}

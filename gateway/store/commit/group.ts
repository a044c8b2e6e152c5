import type { NewRow, Redating } from '../rows.js';
import { DirtyRecords } from './records.js';

/** Everything that goes into one commit, and those who wait for it. */
export class Group {
  records = new DirtyRecords();
  rows: NewRow[] = [];
  redatings: Redating[] = [];
  /** Called once it is on disk, however many attempts that takes. */
  waiting: ((stored: true) => void)[] = [];
  /** Told how the next attempt ends. */
  watching: ((stored: boolean) => void)[] = [];

  get isEmpty(): boolean {
    return this.records.isEmpty && this.rows.length === 0 && this.redatings.length === 0;
  }

  tell(stored: boolean): void {
    for (const watcher of this.watching.splice(0)) watcher(stored);
  }

  absorb(newer: Group): void {
    this.records.absorb(newer.records);
    this.rows = this.rows.concat(newer.rows);
    this.redatings = this.redatings.concat(newer.redatings);
    this.waiting = this.waiting.concat(newer.waiting);
    this.watching = this.watching.concat(newer.watching);
  }
}

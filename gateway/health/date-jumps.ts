// The recent jumps of the date, and what follows when a later one takes them back. Pure.
import { LIMITS } from '../../schemas/limits.js';
import type { Correction } from '../core/redate.js';

const DAY = 86_400_000;
/** A jump of more than this is doubted. A smaller one is taken for downtime or drift. */
export const FAR = 7 * DAY;
/** motegate did not exist before this date, so a clock that shows an earlier one has never been set. */
export const EARLIEST_DATE = Date.UTC(2025, 0);
/** A jump that has stood for this much running time can no longer be taken back. */
const REMEMBERED_FOR = 30 * DAY;
/** A date that is put right may land this much too early, since the clock before the jump was not exact either. */
const TOLERANCE = 60_000;

/** A step of the date, or its change between a stop and the next start. It is stored as it stands here. */
export interface DateJump {
  readonly by: number;
  /** The date just before the jump. */
  readonly wall: number;
  /** The steady time just before the jump. */
  readonly steady: number;
  /** The timekeeper's `historyTime` at the jump. */
  readonly historyTime: number;
  /** The date of the newest reading before the jump. */
  readonly newestAt: number;
  /** The journal's last row before the jump. */
  readonly afterSeq: number;
  /** The run of the gateway that saw it. */
  readonly run: string;
  readonly isDoubted: boolean;
}

/** Rows and state that were dated between two jumps, and how far they must move. */
export interface Misdated extends Required<Correction> {
  readonly afterSeq: number;
  readonly toSeq: number;
}

const total = (jumps: readonly DateJump[]) => jumps.reduce((sum, { by }) => sum + by, 0);

/**
 * Finds whether the last jump has brought the date back to where it would be without some earlier ones. If so, those
 * were wrong. Gives the rows to move, and the list with those jumps replaced by the time that has really passed.
 */
export function takeBack(jumps: readonly DateJump[]): { misdated: Misdated[]; jumps: DateJump[] } | undefined {
  const last = jumps.at(-1);
  if (!last || Math.abs(last.by) <= FAR) return undefined;
  for (let start = jumps.length - 2; start >= 0; start--) {
    const wrong = jumps.slice(start, -1);
    const first = wrong[0] as DateJump;
    const errors = wrong.map((_, i) => total(wrong.slice(0, i + 1)));
    const [downtime, furthest] = [total(wrong) + last.by, Math.max(...errors)];
    const wasSound = first.wall >= Math.max(EARLIEST_DATE, first.newestAt - TOLERANCE);
    // The date must be nearer to its old course than to the furthest that it went ahead.
    if (!wasSound || downtime < -TOLERANCE || furthest <= FAR || downtime >= furthest / 2) continue;
    // This run's rows are dated back from now, exactly. How long earlier runs were down is unknown, and counts as nothing.
    const misdated = wrong.map(({ wall, steady, afterSeq, run, by }, i) => ({
      by: (run === last.run ? downtime : 0) - (errors[i] as number),
      notBefore: first.wall,
      fromWall: Math.min(wall, wall + by),
      fromSteady: steady,
      toSteady: (wrong[i + 1] ?? last).steady,
      afterSeq,
      toSeq: (wrong[i + 1] ?? last).afterSeq,
    }));
    const { afterSeq, steady } = wrong.find(({ run }) => run === last.run) ?? last;
    const real = { ...last, by: downtime, wall: first.wall, newestAt: first.newestAt, afterSeq, steady };
    return { misdated, jumps: [...jumps.slice(0, start), real] };
  }
  return undefined;
}

/** Small jumps matter only after a far one, whose course they change. */
export function worthKeeping(jumps: readonly DateJump[], historyTime: number): readonly DateJump[] {
  const start = jumps.findIndex((jump) => Math.abs(jump.by) > FAR && historyTime - jump.historyTime < REMEMBERED_FOR);
  return start === 0 ? jumps : start < 0 ? [] : jumps.slice(start);
}

/** At the limit the two oldest jumps become one, and the rows between them keep their dates for good. */
export function withJump(jumps: readonly DateJump[], jump: DateJump): DateJump[] {
  const [first, second, ...rest] = jumps;
  if (!first || !second || jumps.length < LIMITS.dateJumps) return [...jumps, jump];
  return [{ ...first, by: first.by + second.by, afterSeq: second.afterSeq }, ...rest, jump];
}

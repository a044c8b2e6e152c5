// Notices a rule that keeps causing itself, directly or through other rules and devices.
import { LIMITS } from '../../../schemas/limits.js';
import type { Change } from '../change.js';
import { type Rule, ruleCalled, type Turn } from './state.js';

/** Tells a rule that another has found the two of them in one loop. */
export type RunawayInput = { readonly type: 'runaway'; readonly reason: string };

/** Gives the rule that brought a change about, if one did. An event may come of a control, as a relay's `trigger` does. */
function ruleBehind({ site, changes }: Turn, change: Change): Rule | undefined {
  if (change.thing.kind === 'rule' && change.type === 'event') return site.get(change.thing);
  if (change.cause.type === 'rule') return ruleCalled(site, change.cause.name);
  for (const each of change.type === 'event' ? changes : [change]) {
    const by = each.type === 'state' && each.held.value !== each.previous?.value && each.held.by;
    if (by) return ruleCalled(site, by);
  }
  return undefined;
}

/** Notes what has led to a run that is about to begin, and says whether it may. A time of day has no `cause`. */
export function traceCause(turn: Turn, cause: Change | undefined): boolean {
  const { rule } = turn;
  const behind = cause && ruleBehind(turn, cause);
  const lineage = behind && [...(behind.live.lineage ?? []), behind.id];
  rule.live.lineage = lineage;
  if (!lineage || lineage.filter((id) => id === rule.id).length < LIMITS.ruleRounds) return true;
  const loop = new Set(lineage.slice(lineage.lastIndexOf(rule.id)));
  for (const id of loop) {
    const others = [...loop].filter((other) => other !== id);
    const reason = `It keeps causing itself${others.length > 0 ? `, through ${others.join(', ')}` : ''}.`;
    const input: RunawayInput = { type: 'runaway', reason };
    if (id === rule.id) rule.live.runaway = reason;
    else rule.send({ kind: 'rule', id }, input);
  }
  return false;
}

/** Counts a run, and gives how many there have been in this second. */
export function countRun({ rule }: Turn): number {
  const [second, [last, runs = 0] = []] = [Math.floor(rule.now.steady / 1000), rule.live.pace];
  rule.live.pace = [second, second === last ? runs + 1 : 1];
  return rule.live.pace[1];
}

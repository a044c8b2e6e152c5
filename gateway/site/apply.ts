import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Identity } from '../../schemas/roles.js';
import type { ApplyOptions, SiteChange, SiteMistake, SiteOutcome } from '../../schemas/site.js';
import type { Site } from '../core/thing.js';
import type { Setters } from '../owner/setters.js';
import { Changes } from './changes.js';
import { changesBetween } from './contents.js';
import { readDocument } from './document.js';
import { type Complain, type Entry, entriesIn } from './entries.js';
import { planSite } from './plan.js';
import { readPlanSheet } from './plan-sheet.js';

export interface Applied {
  readonly outcome: SiteOutcome;
  /** Why nothing was changed. */
  readonly failure?: Failure;
}

/** Makes the site as a file says, all or nothing. */
export async function applySite(
  site: Site,
  setters: Setters,
  text: string,
  { format, dry_run: dryRun, prune = false, by }: ApplyOptions & { readonly by: Identity },
): Promise<Applied> {
  const refused = (failure: Failure, mistakes: readonly SiteMistake[] = []) => ({
    outcome: { applied: false, changes: [], mistakes, notes: [] },
    failure: { ...failure, reason: `${failure.reason} Nothing was changed.` },
  });
  if (prune && format === 'csv')
    return refused({ code: 'bad_value', reason: 'A sheet is only a part of a site, so nothing can be pruned by it.' });

  const { contents, notes, lineOf, ...document } = format === 'csv' ? readPlanSheet(text, site) : readDocument(text);
  const mistakes = [...document.mistakes];
  const complain: Complain = (path, reason) => {
    const isKnown = mistakes.some((each) => each.path.join() === path.join());
    if (isKnown || mistakes.length >= LIMITS.siteMistakes) return;
    const value = path.reduce<unknown>((table, key) => Object(table)[key], contents);
    const isQuoted =
      format !== 'csv' && /must be (a number|seconds)/.test(reason) && /^"-?[\d.]+"$/.test(JSON.stringify(value));
    mistakes.push({ line: lineOf(path), path, reason: isQuoted ? `${reason} Write it without quotes.` : reason });
  };
  const run = setters.dryRun();
  const entries = contents !== null || mistakes.length === 0 ? entriesIn(contents, site, complain) : undefined;
  if (entries) planSite(new Changes(run, by, complain), entries, site, prune);

  const [first] = mistakes.sort((a, b) => a.line - b.line);
  if (first) return refused({ code: 'bad_value', reason: `Line ${first.line}: ${first.reason}` }, mistakes);
  const changes = changesBetween(site, run.site);
  const failure = dryRun ? undefined : await setters.setAll(run.steps);
  if (failure) return refused(failure);
  return {
    outcome: { applied: !dryRun, changes, mistakes, notes: [...notes, ...noteUnlisted(entries ?? [], changes)] },
  };
}

/** In a file that lists its zones, one that it only mentions may be misspelt. */
function noteUnlisted(entries: readonly Entry[], changes: readonly SiteChange[]): string[] {
  const listed = new Set(entries.flatMap(({ kind, id }) => (kind === 'zone' ? id : [])));
  const made = changes.filter(({ kind, id, action }) => kind === 'zone' && action === 'add' && !listed.has(id));
  return listed.size > 0 && made.length > 0
    ? [`These zones are new, and not listed under "zones": ${made.map(({ id }) => id).join(', ')}.`]
    : [];
}

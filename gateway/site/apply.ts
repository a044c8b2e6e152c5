import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Identity } from '../../schemas/roles.js';
import type { ApplyOptions, SiteMistake, SiteOutcome } from '../../schemas/site.js';
import type { Site } from '../core/thing.js';
import type { Setters } from '../owner/setters.js';
import { Changes } from './changes.js';
import { changesBetween } from './contents.js';
import { readDocument } from './document.js';
import { type Complain, entriesIn } from './entries.js';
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
    if (!isKnown && mistakes.length < LIMITS.siteMistakes) mistakes.push({ line: lineOf(path), path, reason });
  };
  const rehearsal = setters.rehearse();
  if (contents !== null || mistakes.length === 0)
    planSite(new Changes(rehearsal, by, complain), entriesIn(contents, site, complain), site, prune);

  const [first] = mistakes.sort((a, b) => a.line - b.line);
  if (first) return refused({ code: 'bad_value', reason: `Line ${first.line}: ${first.reason}` }, mistakes);
  const changes = changesBetween(site, rehearsal.site);
  const failure = dryRun ? undefined : await setters.setAll(rehearsal.steps);
  return failure ? refused(failure) : { outcome: { applied: !dryRun, changes, mistakes, notes } };
}

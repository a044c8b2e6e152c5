// `motegate export` and `motegate apply`.

import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import { type ApplyOptions, describeSetting, isSheet, type SiteOutcome, verbOf } from '../../../schemas/site.js';
import { UserError } from '../../../schemas/user-error.js';
import { count } from '../../../schemas/words.js';
import { readTextFile } from '../../config/text-file.js';
import { print, remark } from '../output.js';
import { ApiError, findGateway, type Remote, type RemoteFlags } from '../remote.js';

export interface ApplyFlags {
  readonly dryRun?: boolean;
  readonly prune?: boolean;
}

export async function exportSite(flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const response = await remote.send(`site?format=${flags.json ? 'json' : 'yaml'}`);
  if (!response.ok) throw await remote.refusal(response);
  process.stdout.write(await response.text());
}

export async function readSiteFile(
  file: string,
  flags: ApplyFlags,
  limit: number,
): Promise<ApplyOptions & { text: string }> {
  const text = await readTextFile(file);
  const size = Math.ceil(Buffer.byteLength(text) / 1024);
  if (size > limit / 1024)
    throw new UserError(`${file} is ${size} KiB, and may be up to ${limit / 1024} KiB. Split it.`);
  return { text, format: isSheet(file) ? 'csv' : 'yaml', dry_run: flags.dryRun, prune: flags.prune };
}

/** Mistakes in the file are part of the outcome. Any other refusal is thrown. */
export async function putSite(
  remote: Remote,
  { text, ...options }: ApplyOptions & { text: string },
): Promise<SiteOutcome> {
  const query = Object.entries(options).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  const response = await remote.send(`site?${query.join('&')}`, { method: 'PUT', body: new Blob([text]) });
  const { code, reason = '', ...outcome } = await remote.read<SiteOutcome & Partial<Failure>>(response);
  if (!response.ok && !outcome.mistakes?.length) throw new ApiError(response.status, code, reason);
  return outcome;
}

export async function applySite(file: string, flags: RemoteFlags & ApplyFlags): Promise<void> {
  const request = await readSiteFile(file, flags, LIMITS.sheetBytes);
  const outcome = await putSite(await findGateway(flags), request);
  const { mistakes } = outcome;
  print(flags, outcome, () => (mistakes.length > 0 ? [] : describeOutcome(outcome)));
  for (const line of describeMistakes(file, outcome)) remark(line);
  if (mistakes.length > 0) throw new UserError(`Nothing was changed, because of ${countMistakes(mistakes.length)}.`);
}

export const countMistakes = (found: number) =>
  count(found, 'mistake') + (found >= LIMITS.siteMistakes ? ' or more' : '');

export const describeMistakes = (file: string, { mistakes }: SiteOutcome) =>
  mistakes.map(({ line, reason }) => `${file}, line ${line}: ${reason}`);

export function describeOutcome({ applied, changes, notes }: SiteOutcome): string[] {
  if (changes.length === 0) return [...notes, 'There is nothing to change.'];
  const lines = changes.flatMap((change) => [
    `${verbOf(change)} ${change.kind === 'gateway' ? 'gateway' : `${change.kind}/${change.id}`}`,
    ...change.settings.map(({ property, from, to }) => {
      const before = change.action === 'change' ? `${describeSetting(from)} -> ` : '';
      return `    ${property}: ${before}${describeSetting(to)}`;
    }),
  ]);
  const planned = changes.filter((change) => verbOf(change) === 'plan').length;
  return [
    ...lines,
    '',
    ...notes,
    `${count(changes.length, 'change')} ${applied ? 'made.' : 'would be made. Nothing was changed.'}`,
    ...(applied && planned > 0 ? [`The console's checklist has the ${count(planned, 'planned node')}.`] : []),
  ];
}

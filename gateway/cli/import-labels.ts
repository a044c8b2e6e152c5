import { stat } from 'node:fs/promises';
import type { LabelPlan } from '../../schemas/labels.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import { UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { readTextFile } from '../config/text-file.js';
import { readLabels } from './label-sheet.js';
import { print, remark, table } from './output.js';
import { ApiError, findGateway, type RemoteFlags } from './remote.js';
import { labelOf } from './things.js';

export async function importLabels(file: string, flags: RemoteFlags & { dryRun?: boolean }): Promise<void> {
  const text = await readTextFile(file);
  const [size, limit] = [Math.ceil((await stat(file)).size / 1024), LIMITS.sheetBytes / 1024];
  if (size > limit) throw new UserError(`${file} is ${size} KiB, and one import takes up to ${limit} KiB. Split it.`);
  const { rows, mistakes } = readLabels(text, file);
  if (rows.length + mistakes.length === 0) throw new UserError(`${file} has no row with a name or a zone.`);
  const dryRun = flags.dryRun ?? false;
  // The gateway still judges the other rows, so that one run names every mistake.
  const body = { rows: rows.map(({ row }) => row), dry_run: dryRun || mistakes.length > 0 };

  const remote = await findGateway(flags);
  const response = await remote.send('labels', { method: 'PUT', body });
  const { changes, bad_rows, ...refusal } = await remote.read<Partial<LabelPlan & Result>>(response);
  if (!changes || !bad_rows) throw new ApiError(response.status, refusal.code, refusal.reason ?? '');

  const refusals = bad_rows.map(({ row, reason }) => ({ line: rows[row]?.line ?? 0, reason }));
  const wrong = [...mistakes, ...refusals].sort((a, b) => a.line - b.line);
  if (wrong.length > 0) {
    print(flags, { applied: false, changes: [], bad_rows: wrong }, () => []);
    for (const { line, reason } of wrong) remark(`${file}, line ${line}: ${reason}`);
    throw new UserError(`Nothing was changed, because of ${count(wrong.length, 'bad row')}.`);
  }
  print(flags, { applied: !dryRun, changes, bad_rows: [] }, () => {
    if (changes.length === 0) return [`${count(rows.length, 'row')} read, and there is nothing to change.`];
    const lines = changes.map((change) => [labelOf(change), change.property, change.from, change.to]);
    const outcome = dryRun ? 'would be made. Nothing was changed.' : 'made.';
    return [...table([['ID', 'SETTING', 'FROM', 'TO'], ...lines]), '', `${count(changes.length, 'change')} ${outcome}`];
  });
}

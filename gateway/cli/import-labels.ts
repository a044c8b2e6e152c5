import type { LabelPlan } from '../../schemas/labels.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Result } from '../../schemas/payloads.js';
import { UserError } from '../../schemas/user-error.js';
import { readTextFile } from '../config/text-file.js';
import { count } from './format.js';
import { readSheet } from './label-sheet.js';
import { print, remark, table } from './output.js';
import { ApiError, findGateway, type RemoteFlags } from './remote.js';
import { labelOf } from './things.js';

export async function importLabels(file: string, flags: RemoteFlags & { dryRun?: boolean }): Promise<void> {
  const { rows, mistakes } = readSheet(await readTextFile(file), file);
  if (rows.length + mistakes.length === 0) throw new UserError(`${file} has no row with a name or a zone.`);
  const dryRun = flags.dryRun ?? false;
  // The gateway still judges the other rows, so that one run names every mistake.
  const body = { rows: rows.map(({ row }) => row), dry_run: dryRun || mistakes.length > 0 };
  if (Buffer.byteLength(JSON.stringify(body)) > LIMITS.packetBytes)
    throw new UserError(`${file} has more than the ${LIMITS.packetBytes / 1024} KiB that one import takes. Split it.`);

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

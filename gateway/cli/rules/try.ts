import { existsSync } from 'node:fs';
import type { Definition, RuleTrial } from '../../../schemas/rule-definition.js';
import { describeCause, describeRule, describeTrial, withNames } from '../../../schemas/rule-sentence.js';
import { expandShorthand } from '../../../schemas/rule-shorthand.js';
import { parseRules, type WrittenRule } from '../../../schemas/rule-text.js';
import { UserError } from '../../../schemas/user-error.js';
import { readTextFile } from '../../config/text-file.js';
import { localTime, readTime } from '../format.js';
import { print, table } from '../output.js';
import { ApiError, findGateway, type Remote, type RemoteFlags } from '../remote.js';
import { findThing } from '../things.js';
import { rulePath } from './rule-path.js';
import { definitionOf, fetchRules } from './show.js';

export async function tryRules(text: string, flags: RemoteFlags & { from: string; to?: string }): Promise<void> {
  const remote = await findGateway(flags);
  const { things, find } = await fetchRules(remote);
  const rules = existsSync(text)
    ? parseRules(await readTextFile(text), text).map((rule) => expandShorthand(rule, things))
    : [await storedRule(remote, text)];
  const route = `rules/try?${new URLSearchParams({ from: readTime(flags.from), to: readTime(flags.to ?? '') })}`;
  const trials: (RuleTrial & { id?: string; definition: Definition })[] = [];
  for (const { id, definition, locate } of rules) {
    const trial = await remote
      .call<RuleTrial>(route, { method: 'POST', body: { value: definition }, timeout: 300_000 })
      .catch((error: Error) => {
        throw error.message.startsWith('definition') ? new UserError(locate(error.message)) : error;
      });
    trials.push({ id, definition: definition as Definition, ...trial });
  }

  const linesOf = ({ id, definition, ...trial }: (typeof trials)[number]) => {
    const rows = [
      ...trial.runs.map(({ began, ended, cause }) => ({
        at: began,
        cells: [ended ? `until ${localTime(ended)}` : 'still running', describeCause(cause, find)],
      })),
      ...trial.skipped.map(({ at, reason }) => ({ at, cells: ['skipped', withNames(reason, find)] })),
    ].sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
    return [
      `${id ? `${id}: ` : ''}${describeRule(definition, find)}`,
      ...table(rows.map(({ at, cells }) => ['', localTime(at), ...cells])),
      describeTrial(trial, definition),
    ];
  };
  print(flags, trials, () => trials.flatMap((trial) => ['', ...linesOf(trial)]).slice(1));
}

async function storedRule(remote: Remote, text: string): Promise<WrittenRule> {
  const rule = await findThing(remote, rulePath(text)).catch((error) => {
    const isMissing = error instanceof ApiError && error.status === 404;
    throw isMissing ? new UserError(`There is neither a file nor a rule "${text}".`) : error;
  });
  return { id: rule.id, definition: definitionOf(rule), locate: (reason) => reason };
}

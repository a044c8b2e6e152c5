import { parse } from 'node:path';
import { describeMistake, findMistake } from '../../../schemas/rule.js';
import type { Definition } from '../../../schemas/rule-definition.js';
import { describeRule } from '../../../schemas/rule-sentence.js';
import { expandShorthand } from '../../../schemas/rule-shorthand.js';
import { parseRules, type WrittenRule } from '../../../schemas/rule-text.js';
import { ID_PATTERN, ID_RULE } from '../../../schemas/topics.js';
import { UserError } from '../../../schemas/user-error.js';
import { count } from '../../../schemas/words.js';
import { readTextFile } from '../../config/text-file.js';
import { print, remark, table } from '../output.js';
import { findGateway, type RemoteFlags } from '../remote.js';
import { countMistakes, putSite } from '../site/files.js';
import { fetchRules } from './show.js';

type Rule = WrittenRule & { readonly id: string; readonly definition: Definition };

/** The rules go to the gateway as a site file, which is applied all or nothing. */
export async function setRules(file: string, flags: RemoteFlags & { id?: string; dryRun?: boolean }): Promise<void> {
  const parsed = parseRules(await readTextFile(file), file);
  const remote = await findGateway(flags);
  const { things } = await fetchRules(remote);
  const expanded = parsed.map((rule) => expandShorthand(rule, things));
  const written = withIds(expanded, file, flags.id);
  const text = JSON.stringify({ rules: Object.fromEntries(written.map(({ id, definition }) => [id, definition])) });
  const outcome = await putSite(remote, { text, dry_run: flags.dryRun });

  const mistakes = written
    .flatMap(({ id, locate }) =>
      outcome.mistakes
        .filter(({ path }) => (path[1] ?? written[0]?.id) === id)
        .map((mistake) => ({ ...mistake, locate })),
    )
    .map(({ path, reason, locate }) => locate(describeMistake({ path: path.slice(2), message: reason })));
  if (mistakes.length > 0) {
    print(flags, { applied: false, rules: [], mistakes }, () => []);
    for (const mistake of mistakes) remark(mistake);
    throw new UserError(`Nothing was changed, because of ${countMistakes(mistakes.length)}.`);
  }

  const { find } = await fetchRules(remote);
  const actions = new Map(outcome.changes.map(({ id, action }) => [id, action === 'add' ? 'new' : 'changed']));
  const rules = written.map(({ id, definition }) => ({ id, change: actions.get(id) ?? 'same', definition }));
  print(flags, { applied: outcome.applied, rules, mistakes }, () => [
    ...table(
      rules.map(({ id, change, definition }) => [
        id,
        change,
        findMistake(definition) ? null : describeRule(definition, find),
      ]),
    ),
    '',
    `${count(actions.size, 'rule')} ${flags.dryRun ? 'would be set. Nothing was changed.' : 'set.'}`,
  ]);
}

function withIds(written: readonly WrittenRule[], file: string, given: string | undefined): Rule[] {
  const isTable = written[0]?.id !== undefined;
  if (isTable && given !== undefined) throw new UserError(`${file} has ids of its own, so leave out --id.`);
  const single = given ?? parse(file).name;
  if (!isTable && !ID_PATTERN.test(single))
    throw new UserError(`"${single}" cannot be a rule's id. Give --id with ${ID_RULE}.`);
  return written.map((rule) => ({ ...rule, id: rule.id ?? single }) as Rule);
}

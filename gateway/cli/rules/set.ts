import { parse } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../../../schemas/limits.js';
import { describeMistake, findMistake } from '../../../schemas/rule.js';
import type { Definition } from '../../../schemas/rule-definition.js';
import { needsOf } from '../../../schemas/rule-paths.js';
import { describeRule } from '../../../schemas/rule-sentence.js';
import { parseRules, type WrittenRule } from '../../../schemas/rule-text.js';
import { ID_PATTERN, ID_RULE } from '../../../schemas/topics.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { readTextFile } from '../../config/text-file.js';
import { count } from '../format.js';
import { print, remark, table } from '../output.js';
import { findGateway, type Remote, type RemoteFlags } from '../remote.js';
import { definitionOf, fetchRules } from './show.js';

type Rule = WrittenRule & { readonly id: string; readonly definition: Definition };

/** A trial over no time reads no history, so all that is left of it is the gateway's check of the definition. */
const CHECK = 'rules/try?from=2000-01-01&to=2000-01-01';

export async function setRules(file: string, flags: RemoteFlags & { id?: string; dryRun?: boolean }): Promise<void> {
  const written = withIds(parseRules(await readTextFile(file), file), file, flags.id);
  const remote = await findGateway(flags);
  const { rules, find } = await fetchRules(remote);
  const present = new Map(rules.map((rule) => [rule.id, definitionOf(rule)]));
  const unmade = new Set(written.flatMap(({ id }) => (present.has(id) ? [] : `rule/${id}`)));
  if (present.size + unmade.size > LIMITS.rules)
    throw new UserError(`That would be ${present.size + unmade.size} rules, and a gateway may have ${LIMITS.rules}.`);

  const mistakes: string[] = [];
  for (const rule of written) {
    const reason = await check(remote, rule, unmade);
    if (reason) mistakes.push(rule.locate(reason));
  }
  if (mistakes.length > 0) {
    print(flags, { applied: false, rules: [], mistakes }, () => []);
    for (const mistake of mistakes) remark(mistake);
    throw new UserError(`Nothing was changed, because of ${count(mistakes.length, 'mistake')}.`);
  }

  const plan = inOrder(written, unmade).map(({ id, definition }) => {
    const change = !present.has(id) ? 'new' : isDeepStrictEqual(present.get(id), definition) ? 'same' : 'changed';
    return { id, change, definition };
  });
  const changes = plan.filter(({ change }) => change !== 'same');
  for (const [done, { id, definition }] of flags.dryRun ? [] : changes.entries()) {
    await remote.call(`rules/${id}/set/definition`, { method: 'PUT', body: { value: definition } }).catch((error) => {
      throw new UserError(`${id}: ${messageOf(error)} ${done} of ${count(changes.length, 'rule')} had been set.`);
    });
  }
  print(flags, { applied: !flags.dryRun, rules: plan, mistakes }, () => [
    ...table(plan.map(({ id, change, definition }) => [id, change, describeRule(definition, find)])),
    '',
    `${count(changes.length, 'rule')} ${flags.dryRun ? 'would be set. Nothing was changed.' : 'set.'}`,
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

/** Gives the reason why a rule would be refused, if there is one. */
async function check(remote: Remote, { id, definition }: Rule, unmade: ReadonlySet<string>) {
  if (!ID_PATTERN.test(id)) return `An id must be ${ID_RULE}.`;
  const mistake = findMistake(definition);
  if (mistake) return describeMistake(mistake);
  const response = await remote.send(CHECK, { method: 'POST', body: { value: withoutUnmade(definition, unmade) } });
  if (response.ok) return void (await remote.read(response));
  const refusal = await remote.refusal(response);
  if (response.status !== 400) throw refusal;
  return refusal.message;
}

/** The gateway cannot judge the parts that name a rule which this file has yet to make, so harmless ones stand in. */
function withoutUnmade(definition: Definition, unmade: ReadonlySet<string>): Definition {
  const standIns: Readonly<Record<string, object>> = {
    while: { from: '00:00', to: '00:00' },
    when: { at: '00:00' },
    if: { days: ['mon'] },
    steps: { wait: 0 },
  };
  const namesUnmade = ({ value, event, set }: Record<string, unknown>) =>
    unmade.has(String(value ?? event ?? set).replace(/\/[^/]*$/, ''));
  const entries = Object.entries(definition).map(([key, parts]) => {
    const replace = (part: unknown) => (namesUnmade(Object(part)) ? (standIns[key] ?? standIns.steps) : part);
    return [key, Array.isArray(parts) ? parts.map(replace) : replace(parts)];
  });
  return Object.fromEntries(entries);
}

/** Puts each rule after the new rules that it names. */
function inOrder(rules: readonly Rule[], unmade: ReadonlySet<string>): Rule[] {
  const waits = ({ definition }: Rule) => needsOf(definition).some((path) => unmade.has(path));
  const [ready, waiting] = [rules.filter((rule) => !waits(rule)), rules.filter(waits)];
  if (!waiting[0]) return ready;
  if (ready.length === 0)
    throw new UserError(waiting[0].locate('New rules name each other in a circle. Set one without that part first.'));
  return [
    ...ready,
    ...inOrder(waiting, new Set([...unmade].filter((path) => !ready.some(({ id }) => path === `rule/${id}`)))),
  ];
}

import type { Command } from 'commander';
import { examples, withRemoteFlags } from '../flags.js';
import { rulePath } from './rule-path.js';

const RULE = "A rule's id or name";

export function addRuleCommands(program: Command): void {
  const rules = program
    .command('rules')
    .description('List, set, try, enable and remove rules')
    .addHelpText('after', examples('rules', 'rules try rules.yaml', 'rules set rules.yaml', 'rules disable hall'));

  withRemoteFlags(rules.command('list', { isDefault: true }))
    .description('List the rules, each as a sentence. This is the default')
    .addHelpText('after', examples('rules list --json'))
    .action(async (flags) => (await import('./show.js')).listRules(flags));

  withRemoteFlags(rules.command('show'))
    .description("Show a rule's status, its definition, and its recent runs with their reasons")
    .argument('<rule>', RULE)
    .addHelpText('after', examples('rules show hall'))
    .action(async (rule, flags) => (await import('./show.js')).showRule(rule, flags));

  withRemoteFlags(rules.command('set'))
    .description('Make or change the rules in a file. If any has a mistake, none is set')
    .argument('<file>', 'YAML or JSON: one rule, or a table of rules by id')
    .option('--id <ID>', "The id of a file's single rule. The default is the file's name")
    .option('--dry-run', 'Check the file, and change nothing')
    .addHelpText('after', examples('rules set rules.yaml', 'rules set light.json --id hall'))
    .action(async (file, flags) => (await import('./set.js')).setRules(file, flags));

  withRemoteFlags(rules.command('try'))
    .description('Play rules over stored history, and say what they would have done. Nothing is switched')
    .argument('<file>', `A file as for "rules set", or else ${RULE.toLowerCase()}`)
    .option('--from <TIME>', 'A time ago, or a date such as "2026-03-01 08:00"', '7d')
    .option('--to <TIME>', 'Likewise. The default is now')
    .addHelpText('after', examples('rules try rules.yaml', 'rules try hall --from 30d'))
    .action(async (file, flags) => (await import('./try.js')).tryRules(file, flags));

  for (const [name, description, property, value] of [
    ['enable', 'Let a rule run again', 'enabled', true],
    ['disable', 'Stop a rule. What it has switched on goes off', 'enabled', false],
    ['remove', 'Stop a rule and forget it. Its history is kept', 'remove', true],
  ] as const) {
    withRemoteFlags(rules.command(name))
      .description(description)
      .argument('<rule>', RULE)
      .addHelpText('after', examples(`rules ${name} hall`))
      .action(async (rule, flags) =>
        (await import('../set.js')).set(rulePath(rule), property, String(value), { ...flags, wait: '10s' }),
      );
  }
}

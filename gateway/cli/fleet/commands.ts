// The commands that look after a fleet, through the broker that its gateways' uplinks lead to.
import { type Command, Option as Flag } from 'commander';
import { variableOf } from '../../config/sources.js';
import { examples } from '../flags.js';
import { withApplyFlags } from '../site/commands.js';

const flag = (name: string, placeholder: string, help: string) =>
  new Flag(`--${name} <${placeholder}>`, help).env(variableOf(`fleet-${name}`)).helpGroup('Reaching the broker:');

function withBrokerFlags(command: Command): Command {
  return command
    .option('--json', 'Print JSON, for scripts')
    .addOption(flag('broker', 'URL', 'Such as mqtts://broker.example.org').makeOptionMandatory())
    .addOption(flag('user', 'NAME', 'The account at the broker'))
    .addOption(flag('password', 'TEXT', "That account's password. Other users can see a flag, but not a variable"))
    .addOption(flag('ca', 'FILE', 'PEM certificates to trust, in place of the usual authorities'))
    .addOption(flag('cert', 'FILE', 'A PEM certificate to show'))
    .addOption(flag('key', 'FILE', "That certificate's PEM key"));
}

export function addFleetCommands(program: Command): void {
  const fleet = program.command('fleet').description('Look after many gateways through the broker that they share');

  withBrokerFlags(fleet.command('status', { isDefault: true }))
    .description('Show which gateways are up, their backlog, and how much needs attention')
    .argument('[gateways...]', 'The default is all')
    .addHelpText('after', examples('fleet status --broker mqtts://broker.example.org --user office'))
    .action(async (ids, flags) => (await import('./reports.js')).status(ids, flags));

  withBrokerFlags(fleet.command('attention'))
    .description('List what needs attention, at every site')
    .argument('[gateways...]', 'The default is all')
    .addHelpText('after', examples('fleet attention north south'))
    .action(async (ids, flags) => (await import('./reports.js')).attention(ids, flags));

  withBrokerFlags(fleet.command('alarms'))
    .description('List the active alarms, at every site')
    .argument('[gateways...]', 'The default is all')
    .addHelpText('after', examples('fleet alarms', `fleet set north/freezer acknowledge '{"alarm":"temperature_max"}'`))
    .action(async (ids, flags) => (await import('./reports.js')).alarms(ids, flags));

  withBrokerFlags(fleet.command('set'))
    .description("Set a property at one site, if that gateway's --uplink-role allows it")
    .argument('<thing>', 'GATEWAY, GATEWAY/NODE, GATEWAY/zone/ZONE or GATEWAY/rule/RULE')
    .argument('<property>')
    .argument('[value]', 'An action needs none')
    .option('--wait <TIME>', 'How long to wait for a device. If it has not answered, the exit code is 2', '10s')
    .addHelpText('after', examples('fleet set north/hall hold 30', 'fleet set north pairing 120'))
    .action(async (thing, property, value, flags) => (await import('./set.js')).set(thing, property, value, flags));

  withBrokerFlags(fleet.command('export'))
    .description("Print one site's file, if that gateway's --uplink-role is installer")
    .argument('<gateway>')
    .addHelpText('after', examples('fleet export north > site.yaml'))
    .action(async (gateway, flags) => (await import('./site.js')).exportSite(gateway, flags));

  withApplyFlags(withBrokerFlags(fleet.command('apply')))
    .description('Apply a site file at several sites. If one of them finds a mistake or is offline, none is changed')
    .argument('[gateways...]')
    .option('--all', 'At every gateway that the broker knows')
    .addHelpText('after', examples('fleet apply shop.yaml north south --dry-run', 'fleet apply freezers.yaml --all'))
    .action(async (file, ids, flags) => (await import('./site.js')).applySite(file, ids, flags));
}

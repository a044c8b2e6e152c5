// The commands that watch and operate a running site. Each one's code is loaded when it is run.
import { type Command, Option as Flag } from 'commander';
import { NODE_PROPERTIES } from '../../schemas/properties.js';
import { examples, withRemoteFlags } from './flags.js';

const THING = "A node's id or name, zone/ID, rule/ID, or gateway";

export function addOperatorCommands(program: Command): void {
  withRemoteFlags(program.command('status'))
    .description('Show how the site stands, and what needs attention')
    .addHelpText('after', examples('status', 'status --url 192.168.1.20 --user viewer --json'))
    .action(async (flags) => (await import('./status.js')).status(flags));
  addNodes(program.command('nodes'));
  addAlarms(program.command('alarms'));
  addLiveCommands(program);
  addValueCommands(program);
  addNotify(program.command('notify'));
}

function addNodes(nodes: Command): void {
  nodes
    .description('List the nodes, show one, or name many from a spreadsheet')
    .addHelpText('after', examples('nodes', 'nodes --status overdue', 'nodes show hall', 'nodes import site.csv'));

  withRemoteFlags(nodes.command('list', { isDefault: true }))
    .description('List the nodes. This is the default')
    .argument('[search]', 'Part of an id, name, family, model or address')
    .option('--zone <ZONE>', 'Only those in this zone')
    .addOption(new Flag('--status <STATUS>', 'Only those with this status').choices(NODE_PROPERTIES.status.choices))
    .addHelpText('after', examples('nodes list aqara', 'nodes list --zone "Ground floor" --json'))
    .action(async (search, flags) => (await import('./nodes.js')).listNodes(search, flags));

  withRemoteFlags(nodes.command('show'))
    .description('Show the readings and settings of one, and what each setting allows')
    .argument('<thing>', THING)
    .addHelpText('after', examples('nodes show hall', 'nodes show zone/ground'))
    .action(async (thing, flags) => (await import('./nodes.js')).showThing(thing, flags));

  withRemoteFlags(nodes.command('import'))
    .description('Name and zone many nodes from a CSV file, all or none')
    .argument(
      '<file>',
      'Its columns are id, and name, zone or both. A blank cell changes nothing; the zone "-" is none',
    )
    .option('--dry-run', 'Show what would change, and change nothing')
    .addHelpText('after', examples('nodes import site.csv --dry-run', 'nodes import site.csv'))
    .action(async (file, flags) => (await import('./import-labels.js')).importLabels(file, flags));
}

function addAlarms(alarms: Command): void {
  alarms
    .description('List the active alarms, or acknowledge one')
    .addHelpText(
      'after',
      examples('alarms', 'alarms acknowledge freezer --note "Door was ajar"', 'set freezer mute 2h'),
    );

  withRemoteFlags(alarms.command('list', { isDefault: true }))
    .description('List the active alarms. This is the default')
    .addHelpText('after', examples('alarms list --json'))
    .action(async (flags) => (await import('./alarms.js')).listAlarms(flags));

  withRemoteFlags(alarms.command('acknowledge').alias('ack'))
    .description('Say that someone is seeing to an alarm, which stops its reminders')
    .argument('<node>', "A node's id or name")
    .argument('[alarm]', 'The default is all of its alarms')
    .option('--note <TEXT>', 'What happened, or what was done. It is kept with the incident')
    .addHelpText('after', examples('alarms acknowledge freezer temperature_max --note "Door was ajar"'))
    .action(async (node, alarm, flags) => (await import('./alarms.js')).acknowledge(node, alarm, flags));
}

function addLiveCommands(program: Command): void {
  withRemoteFlags(program.command('watch'))
    .description('Print readings and events as they happen')
    .argument('[things...]', `${THING}. A zone brings its members. The default is everything`)
    .option('--events', 'Only events')
    .option('--count <N>', 'End after this many lines')
    .option('--for <TIME>', 'End after this long')
    .addHelpText('after', examples('watch', 'watch zone/ground --events', 'watch hall --events --count 1 --for 5m'))
    .action(async (things, flags) => (await import('./watch.js')).watch(things, flags));

  withRemoteFlags(program.command('events'))
    .description('Print stored events, such as who changed which setting')
    .argument('[thing]', `${THING}. The default is everything`)
    .option('--event <NAME>', 'Only these, such as configured or alarm')
    .option('--from <TIME>', 'A time ago, such as 7d, or a date. The default gives the latest')
    .option('--limit <N>', 'At most this many', '50')
    .addHelpText('after', examples('events --event configured', 'events freezer --from 7d'))
    .action(async (thing, flags) => (await import('./events.js')).listEvents(thing, flags));

  withRemoteFlags(program.command('pair'))
    .description('Let new devices join, and show each step')
    .option('--for <TIME>', 'How long pairing stays open', '120s')
    .option('--count <N>', 'Close it after this many devices')
    .addOption(new Flag('--name <TEXT>', 'Close it after one device, and give that this name').conflicts('count'))
    .option('--zone <ZONE>', 'Put each new device in this zone')
    .option('--via <NODE>', 'Zigbee: join only through this repeater')
    .option('--install-code <CODE>', "Zigbee: the code on the device's label")
    .addHelpText(
      'after',
      examples('pair', 'pair --name "Front hall" --zone "Ground floor"', 'pair --for 10m --via plug'),
    )
    .action(async (flags) => (await import('./pair.js')).pair(flags));
}

function addValueCommands(program: Command): void {
  withRemoteFlags(program.command('set'))
    .description('Change a setting or run an action, of one thing or of many nodes')
    .usage('[options] <thing> <property> [value]')
    .argument('<thing>', `${THING}. Leave it out with --zone or --model`)
    .argument('[property]', '"motegate nodes show" lists them')
    .argument('[value]', 'An action needs none')
    .option('--zone <ZONE>', 'Set each node in this zone')
    .option('--model <MODEL>', 'Set each node of this model')
    .option('--transition <TIME>', 'How long a light takes to get there')
    .option(
      '--wait <TIME>',
      'How long to wait for a device, up to 60s. If it has not answered, the exit code is 2',
      '10s',
    )
    .addHelpText(
      'after',
      examples(
        'set hall hold 2m',
        'set zone/ground armed false',
        'set hall test',
        'set lamp brightness 40 --transition 2s',
        'set gateway walk_test 600',
        'set --zone Freezers temperature_max -15',
      ),
    )
    .action(async (thing, property, value, flags, command: Command) => {
      if (flags.zone === undefined && flags.model === undefined) {
        if (property === undefined) command.error("error: missing required argument 'property'");
        return (await import('./set.js')).set(thing, property, value, flags);
      }
      if (value !== undefined) command.error('error: with --zone or --model, give only a property and a value');
      return (await import('./set-many.js')).setMany(thing, property, flags);
    });

  withRemoteFlags(program.command('report'))
    .description("Print each thermometer's days, or which zones are used when")
    .argument('<report>', 'temperatures or occupancy')
    .option(
      '--from <DAY>',
      'The first day, such as 2026-03-01, or a time ago, such as 7d. The default gives four weeks',
    )
    .option('--to <DAY>', 'The last day. The default is today')
    .option('--zone <ZONE>', 'Only what is in this zone')
    .option('--node <NODE>', "Only this node's temperatures")
    .addOption(new Flag('--csv', 'Print CSV, for spreadsheets').conflicts('json'))
    .addHelpText('after', examples('report temperatures --from 2026-03-01 --to 2026-03-31 --csv', 'report occupancy'))
    .action(async (name, flags) => (await import('./report.js')).report(name, flags));

  withRemoteFlags(program.command('history'))
    .description("Print a property's stored values, oldest first")
    .argument('<thing>', THING)
    .argument('<property>', 'Such as temperature or motion')
    .option('--from <TIME>', 'A time ago, such as 7d, or a date, such as "2026-03-01 08:00"', '24h')
    .option('--to <TIME>', 'Likewise. The default is now')
    .option('--step <TIME>', 'One point for each such period: the mean of numbers, the maximum of booleans')
    .option('--stat <NAME>', 'What each period gives: mean, min, max or share. These outlive the readings')
    .option(
      '--tz <ZONE>',
      "The time zone of hours, days and dates, such as Europe/Berlin. With --stat, the default is the gateway's",
    )
    .option('--limit <N>', 'At most this many points')
    .addOption(new Flag('--csv', 'Print CSV, for spreadsheets').conflicts('json'))
    .addHelpText('after', examples('history hall motion', 'history freezer temperature --from 30d --step 1h --csv'))
    .action(async (thing, property, flags) => (await import('./history.js')).history(thing, property, flags));
}

function addNotify(notify: Command): void {
  notify
    .description('List who is told of alarms, or send them a test')
    .addHelpText('after', examples('notify', 'notify test'));

  withRemoteFlags(notify.command('list', { isDefault: true }))
    .description('List the receivers, with the last delivery to each. This is the default')
    .addHelpText('after', examples('notify list --json'))
    .action(async (flags) => (await import('./notify.js')).listReceivers(flags));

  withRemoteFlags(notify.command('test'))
    .description('Send each receiver a test. The exit code is 1 if any does not take it')
    .argument('[name]', 'Only this receiver')
    .addHelpText('after', examples('notify test', 'notify test night-shift'))
    .action(async (name, flags) => (await import('./notify.js')).testReceivers(name, flags));
}

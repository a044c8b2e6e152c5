import { Command, Option } from 'commander';
import { ROLES } from '../../schemas/roles.js';
import { version } from '../system/version.js';
import { addAdminCommands } from './admin-commands.js';
import { addFirmwareCommands } from './firmware/commands.js';
import { examples, withFolderFlags, withGatewayFlags, withRemoteFlags } from './flags.js';
import { addFleetCommands } from './fleet/commands.js';
import { addOperatorCommands } from './operator-commands.js';
import { addRuleCommands } from './rules/commands.js';
import { addSiteFileCommands } from './site/commands.js';
import { addSketchCommand } from './sketch-command.js';

/** The demo has no flags for these options, since it simulates its own Zigbee stick and serial ports. */
const SIMULATED = ['serial', 'zigbee', 'zigbee-adapter', 'zigbee-baud', 'zigbee-flow'] as const;

/** Each command's code is imported when it is run, so that a running gateway holds none of the others in memory. */
export function commandLine(): Command {
  const program = new Command('motegate')
    .description('A sensor-mesh gateway: sensors in, owned MQTT topics out, every reading stored.')
    .version(version())
    .showHelpAfterError('Add --help to see what is allowed.');

  withGatewayFlags(program.command('run'))
    .description('Run the gateway')
    .addHelpText('after', '\nEach flag is also a key of motegate.yaml and a MOTEGATE_* variable.')
    .addHelpText('after', examples('run --influx http://127.0.0.1:8086/motegate'))
    .action(async (flags) => (await import('./run.js')).run(flags));

  withGatewayFlags(program.command('demo'), ['data', ...SIMULATED])
    .description('Run a gateway on a scratch folder and on loopback, with simulated sensors')
    .addHelpText('after', examples('demo --mqtt-port 1884'))
    .action(async (flags) => (await import('./demo.js')).demo(flags));

  withRemoteFlags(program.command('login'))
    .description("Print the console's address, and a QR code that signs a phone in once")
    .option('--account <NAME>', 'The account to sign in as (default: installer)')
    .addHelpText('after', examples('login', 'login --account admin'))
    .action(async (flags) => (await import('./login.js')).login(flags));

  addSketchCommand(program);
  addOperatorCommands(program);
  addAdminCommands(program);
  addFirmwareCommands(program);
  addRuleCommands(program);
  addSiteFileCommands(program);
  addFleetCommands(program);

  const importing = program.command('import').description('Bring a site over from another program');
  withRemoteFlags(importing.command('mosquitto'))
    .description('Make an account for each login in a Mosquitto password file, whether or not the gateway is running')
    .argument('<file>', 'The password file, which is only read')
    .addOption(new Option('--role <ROLE>', 'The role that they get (default: device)').choices(ROLES))
    .option('--only <NAME>', 'Take just this name. It may be repeated', (name, all: string[] = []) => [...all, name])
    .option('--replace', 'Overwrite accounts that have the same names')
    .addHelpText(
      'after',
      examples('import mosquitto passwd --only homeassistant --role automation', 'import mosquitto passwd'),
    )
    .action(async (file, flags) => (await import('./import-mosquitto.js')).importMosquitto(file, flags));

  withFolderFlags(importing.command('zigbee2mqtt'))
    .description("Take over Zigbee2MQTT's network, with its names, groups and options, into a stopped gateway")
    .argument('<dir>', "Zigbee2MQTT's data folder, which is only read")
    .option('--dry-run', 'Show what would come over and change nothing')
    .option('--force', 'Go on even if devices paired with this gateway would be cut off')
    .addHelpText('after', examples('import zigbee2mqtt /opt/zigbee2mqtt/data --dry-run'))
    .action(async (folder, flags) => (await import('./import-zigbee2mqtt.js')).importZigbee2mqtt(folder, flags));

  for (const command of program.commands) command.hook('preSubcommand', refuseUnknownWord);
  return program;
}

/** Commander gives a word that it does not know to the default subcommand, which would call it an excess argument. */
function refuseUnknownWord(parent: Command, chosen: Command): void {
  const [word = '-'] = parent.args;
  const names = parent.commands.map((command) => command.name());
  if (
    word.startsWith('-') ||
    [chosen.name(), ...chosen.aliases()].includes(word) ||
    chosen.registeredArguments.length > 0
  )
    return;
  parent.error(`"motegate ${parent.name()}" has no command "${word}". It has ${names.join(', ')}.`);
}

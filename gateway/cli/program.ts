import { Command } from 'commander';
import { version } from '../version.js';
import { withGatewayFlags, withRemoteFlags } from './flags.js';
import { addSiteCommands } from './site-commands.js';

/** Each command's code is loaded when it is run, so that a gateway carries none of the others. */
export function commandLine(): Command {
  const program = new Command('motegate')
    .description('A sensor-mesh gateway: sensors in, owned MQTT topics out, every reading stored.')
    .version(version())
    .showHelpAfterError('Add --help to see what is allowed.');

  withGatewayFlags(program.command('run'))
    .description('Run the gateway')
    .addHelpText(
      'after',
      '\nEach flag is also a key of motegate.yaml and a MOTEGATE_* variable.\n\nExample:\n  motegate run --influx http://127.0.0.1:8086/motegate',
    )
    .action(async (flags) => (await import('./run.js')).run(flags));

  withGatewayFlags(program.command('demo'), ['data'])
    .description('Run a gateway on a scratch folder and on loopback, with simulated sensors')
    .addHelpText('after', '\nExample:\n  motegate demo --mqtt-port 1884')
    .action(async (flags) => (await import('./demo.js')).demo(flags));

  withRemoteFlags(program.command('login'))
    .description("Print the console's address, and a QR code that signs a phone in once")
    .option('--account <NAME>', 'The account to sign in as (default: installer)')
    .addHelpText('after', '\nExamples:\n  motegate login\n  motegate login --account admin')
    .action(async (flags) => (await import('./login.js')).login(flags));

  addSiteCommands(program);
  return program;
}

import { type Command, Option as Flag } from 'commander';
import { OPTIONS, type Option, type OptionKey } from '../../schemas/config.js';
import { variableOf } from '../config/sources.js';

/** Flags get no defaults here, since a default would hide the value of a variable or of the config file. */
export function withGatewayFlags(command: Command, without: readonly OptionKey[] = []): Command {
  for (const [key, option] of Object.entries<Option>(OPTIONS)) {
    if (option.noFlag || without.includes(key as OptionKey)) continue;
    const help = option.placeholder && option.default ? `${option.help} (default: ${option.default})` : option.help;
    const value = option.placeholder?.replace(/^[^[].*/, '<$&>');
    const flag = new Flag(value ? `--${key} ${value}` : `--${key}`, help);
    command.addOption(
      option.list ? flag.argParser((item, earlier: string[] | undefined) => [...(earlier ?? []), item]) : flag,
    );
  }
  return command;
}

export const examples = (...lines: string[]) =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  motegate ${line}`).join('\n')}`;

const flag = (name: string, placeholder: string, help: string) =>
  new Flag(`--${name} <${placeholder}>`, help).env(variableOf(name)).helpGroup('Finding the gateway:');

/** A pipe that its reader has closed, as `| head` does, ends the command without an error. */
function exitOnBrokenPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') process.stderr.write(`Cannot print: ${error.message}.\n`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
}

/** The flags of a command that works on a data folder. */
export function withFolderFlags(command: Command): Command {
  return command
    .hook('preAction', () => void process.stdout.on('error', exitOnBrokenPipe))
    .option('--json', 'Print JSON, for scripts')
    .addOption(flag('data', 'DIR', 'The data folder of a gateway on this machine, if it is not the usual one'))
    .addOption(flag('config', 'FILE', 'The config file that names that folder'));
}

/** The flags of a command that talks to a running gateway: see `findGateway`. */
export function withRemoteFlags(command: Command): Command {
  return withFolderFlags(command)
    .addOption(flag('url', 'URL', 'A gateway elsewhere, such as http://192.168.1.20:8080'))
    .addOption(flag('user', 'NAME', 'The account to use. A generated password needs none'))
    .addOption(flag('password', 'TEXT', "That account's password. Other users can see a flag, but not a variable"));
}

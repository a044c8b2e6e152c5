import { type Command, Option as Flag } from 'commander';
import { OPTIONS, type Option, type OptionKey } from '../../schemas/config.js';

/** Flags get no defaults here, so that a variable or the file can speak where no flag is given. */
export function withGatewayFlags(command: Command, without: readonly OptionKey[] = []): Command {
  for (const [key, option] of Object.entries<Option>(OPTIONS)) {
    if (option.noFlag || without.includes(key as OptionKey)) continue;
    const help = option.placeholder && option.default ? `${option.help} (default: ${option.default})` : option.help;
    const flag = new Flag(option.placeholder ? `--${key} <${option.placeholder}>` : `--${key}`, help);
    command.addOption(
      option.list ? flag.argParser((item, earlier: string[] | undefined) => [...(earlier ?? []), item]) : flag,
    );
  }
  return command;
}

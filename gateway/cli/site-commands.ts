// The commands that look after a site. Each one's code is loaded when it is run.
import type { Command } from 'commander';
import { withFolderFlags, withRemoteFlags } from './flags.js';

const examples = (...lines: string[]) => `\nExamples:\n${lines.map((line) => `  motegate ${line}`).join('\n')}`;

export function addSiteCommands(program: Command): void {
  withRemoteFlags(program.command('backup'))
    .description('Save everything that a running gateway holds into one file')
    .argument('[file]', 'The file, or a folder to put a dated file in. The default is the current folder')
    .option('--force', 'Replace the file if it exists')
    .addHelpText('after', examples('backup', 'backup /media/usb/site.backup'))
    .action(async (file, flags) => (await import('./backup.js')).backup(file, flags));

  withFolderFlags(program.command('restore'))
    .description("Put a backup in the place of a stopped gateway's data, which is kept")
    .argument('<file>', 'A backup, or a database that an earlier restore set aside')
    .option('--dry-run', 'Check the file and change nothing')
    .addHelpText('after', examples('restore site.backup --dry-run', 'restore site.backup --data /var/lib/motegate'))
    .action(async (file, flags) => (await import('./backup.js')).restore(file, flags));
}

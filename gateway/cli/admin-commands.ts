// The commands for accounts, checks and backups. Each one's code is loaded when it is run.
import { type Command, Option as Flag } from 'commander';
import { ROLES } from '../../schemas/roles.js';
import { examples, withFolderFlags, withRemoteFlags } from './flags.js';

export function addAdminCommands(program: Command): void {
  addAccounts(program.command('accounts'));
  addMaintenance(program);
}

function addAccounts(accounts: Command): void {
  const load = () => import('./accounts.js');
  const role = (help: string) => new Flag('--role <ROLE>', help).choices(ROLES);
  const STDIN = 'Read a password of your own from standard input. The default makes one, and prints it once';
  accounts
    .description('List, add and remove accounts, and renew passwords')
    .addHelpText('after', examples('accounts', 'accounts add shed --role device', 'accounts reset-admin'));

  withRemoteFlags(accounts.command('list', { isDefault: true }))
    .description('List the accounts. This is the default')
    .addHelpText('after', examples('accounts list --json'))
    .action(async (flags) => (await load()).listAccounts(flags));

  withRemoteFlags(accounts.command('add <name>'))
    .description('Make an account')
    .addOption(role('What it may do').makeOptionMandatory())
    .option('--stdin', STDIN)
    .addHelpText('after', examples('accounts add shed --role device'))
    .action(async (name, flags) => (await load()).addAccount(name, flags));

  withRemoteFlags(accounts.command('password <name>'))
    .description('Give an account a new password, which closes its connections')
    .addOption(role('Also give it this role'))
    .option('--stdin', STDIN)
    .addHelpText('after', examples('accounts password installer', 'accounts password viewer --stdin < password.txt'))
    .action(async (name, flags) => (await load()).renewAccount(name, flags));

  withRemoteFlags(accounts.command('remove <name>'))
    .description('Remove an account, which closes its connections')
    .addHelpText('after', examples('accounts remove installer'))
    .action(async (name, flags) => (await load()).removeAccount(name, flags));

  withFolderFlags(accounts.command('reset-admin'))
    .description("Give admin a new password without the old one. It works only on the gateway's machine")
    .addHelpText('after', examples('accounts reset-admin --data /var/lib/motegate'))
    .action(async (flags) => (await load()).resetAdmin(flags));
}

function addMaintenance(program: Command): void {
  withRemoteFlags(program.command('doctor'))
    .description('Look for faults in the config, disk, database, ports and nodes. The exit code is 1 if there are any')
    .addHelpText('after', examples('doctor', 'doctor --json'))
    .action(async (flags) => (await import('./doctor.js')).doctor(flags));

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

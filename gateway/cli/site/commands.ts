import type { Command } from 'commander';
import { examples, withFolderFlags, withRemoteFlags } from '../flags.js';

export function withApplyFlags(command: Command): Command {
  return command
    .argument('<file>', 'A site file in YAML or JSON, or a CSV sheet with a row for each node')
    .option('--dry-run', 'Show the difference, and change nothing')
    .option('--prune', 'Also remove the things, and reset the settings, that the file does not have');
}

export function addSiteFileCommands(program: Command): void {
  const exporting = program
    .command('export')
    .description("Print the site's settings as a file")
    .addHelpText('after', examples('export > site.yaml'));
  withRemoteFlags(exporting.command('site', { isDefault: true }))
    .description('Print the site file. This is the default')
    .addHelpText('after', examples('export > site.yaml', 'export --json'))
    .action(async (flags) => (await import('./files.js')).exportSite(flags));

  withFolderFlags(exporting.command('zigbee2mqtt'))
    .description("Write a stopped gateway's Zigbee network as a data folder that Zigbee2MQTT starts from")
    .argument('<dir>', 'A new or empty folder')
    .addHelpText('after', examples('export zigbee2mqtt /opt/zigbee2mqtt/data-from-motegate'))
    .action(async (folder, flags) => (await import('../export-zigbee2mqtt.js')).exportZigbee2mqtt(folder, flags));

  withApplyFlags(withRemoteFlags(program.command('apply')))
    .description('Make the site as a file says, all or nothing. A node that has not been seen is planned')
    .addHelpText('after', examples('apply site.yaml --dry-run', 'apply site.yaml', 'apply sensors.csv'))
    .action(async (file, flags) => (await import('./files.js')).applySite(file, flags));
}

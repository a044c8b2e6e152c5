import type { Command } from 'commander';
import { examples, withRemoteFlags } from '../flags.js';

const NODE = "A node's id or name";

export function addFirmwareCommands(program: Command): void {
  const load = () => import('./firmware.js');
  const firmware = program
    .command('firmware')
    .description("List Zigbee devices' firmware, look for newer, or update it")
    .addHelpText('after', examples('firmware', 'firmware check lamp', 'firmware update lamp bulb-2.4.ota'));

  withRemoteFlags(firmware.command('list', { isDefault: true }))
    .description('List the nodes that take updates. This is the default')
    .addHelpText('after', examples('firmware list --json'))
    .action(async (flags) => (await load()).listFirmware(flags));

  withRemoteFlags(firmware.command('check'))
    .description('Look in the index for newer firmware')
    .argument('<node>', NODE)
    .addHelpText('after', examples('firmware check lamp'))
    .action(async (node, flags) => (await load()).orderFirmware(node, 'firmware_check', flags));

  withRemoteFlags(firmware.command('update'))
    .description('Update a device, and show the progress. The update goes on if this command is ended')
    .argument('<node>', NODE)
    .argument('[file]', "An OTA image. The default is the one that was given before, or else the index's")
    .option('--downgrade', 'Take a file that is older than what the device runs')
    .option('--detach', 'End as soon as the update is ordered')
    .addHelpText('after', examples('firmware update lamp', 'firmware update lamp bulb-2.4.ota --detach'))
    .action(async (node, file, flags) => (await load()).orderFirmware(node, 'firmware_update', { ...flags, file }));

  withRemoteFlags(firmware.command('cancel'))
    .description('End an update. The device keeps the firmware that it has')
    .argument('<node>', NODE)
    .addHelpText('after', examples('firmware cancel lamp'))
    .action(async (node, flags) => (await load()).orderFirmware(node, 'firmware_cancel', flags));
}

import type { Command } from 'commander';
import { BOARDS, SKETCH_PARTS } from '../../schemas/boards.js';
import { withRemoteFlags } from './flags.js';

export function addSketchCommand(program: Command): void {
  const command = withRemoteFlags(program.command('sketch'))
    .description('Print a ready Arduino sketch. For a Wi-Fi board it also makes a device account')
    .option('--board <KIND>', Object.keys(BOARDS).join(', '), 'uno')
    .option('--id <ID>', "The node's id: up to 16 lower-case letters, digits, _ or -");
  for (const [part, what] of Object.entries(SKETCH_PARTS)) command.option(`--${part} <PIN>`, what);
  command
    .option('--relay-active <LEVEL>', 'high or low: the level that switches the relay on (default: high)')
    .option('--relay-max-on <SECONDS>', 'The board switches the relay off after this long, even with no gateway')
    .option('--interval <SECONDS>', 'Between measurements, until the gateway sets another (default: 60)')
    .option('--wifi <NAME>', 'The Wi-Fi network')
    .option('--wifi-password <TEXT>', 'Its password. Leave this out to write it into the sketch yourself')
    .option('--host <ADDR>', "The gateway's address as the board sees it, if the one that is found is wrong")
    .option('--port <N>', 'Its MQTT port, likewise')
    .option('--renew', 'Give a node that is in use a new password')
    .option('--library', 'Print only where the Arduino library is')
    .addHelpText(
      'after',
      `
With no pins it has a PIR and a DS18B20, on the usual ones.

Examples:
  motegate sketch --id hall --pir 2 --tmp36 A0 > hall.ino
  motegate sketch --id stairs --relay 7 --relay-active low --button 3 > stairs.ino
  motegate sketch --board esp8266 --id shed --pir D5 --ds18b20 D2 --wifi Home > shed.ino`,
    )
    .action(async (flags) => (await import('./sketch.js')).sketch(flags));
}

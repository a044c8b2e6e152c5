// Opens the stick with herdsman.
import { join } from 'node:path';
import { Controller, setLogger } from 'zigbee-herdsman';
import { setLogger as setConvertersLogger } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import { deviceAt } from '../../serial/udev-links.js';
import { FILE_NAMES } from '../files.js';
import { FORMED_AGAIN, type Launch, type News, REFUSAL, type Stick } from '../messages.js';
import { Guard } from './guard.js';
import { redact } from './redact.js';

type Message = string | (() => string);

/** Some adapters wait for their stick for ever. Forming a network can rightly take two minutes. */
const START_PATIENCE = 240_000;

interface Hooks {
  tell(news: News): void;
  admits(ieeeAddress: string): boolean;
  /** Called before the start, during which devices already speak. */
  listen(controller: Controller): void;
}

export async function openController(launch: Launch, hooks: Hooks): Promise<'resumed' | 'restored' | 'formed'> {
  let guard: Guard | undefined;
  const log = (level?: 'debug') => (message: Message) => {
    const harm = typeof message === 'string' && guard?.harmIn(message);
    if (harm && !launch.overwrite) process.exit(REFUSAL[harm]);
    if (level) hooks.tell({ type: 'log', level, text: redact(typeof message === 'string' ? message : message()) });
  };
  // herdsman's debug lines hold raw frames, keys included. Its errors come again as the reason of whatever failed.
  const logger = { debug: log(), info: log('debug'), warning: log('debug'), error: log('debug') };
  setLogger(logger);
  setConvertersLogger(logger);

  // herdsman looks a port's USB id up by its own name, and so knows nothing of a link under /dev/serial.
  const path = (await deviceAt(launch.stick.path)) ?? launch.stick.path;
  async function start(adapter: Stick['adapter'], mayErase = true): ReturnType<Controller['start']> {
    const controller = newController({ ...launch, stick: { ...launch.stick, path, adapter } }, hooks);
    guard = new Guard(launch, controller);
    hooks.listen(controller);
    const result = await controller.start();
    if (!guard.isForeignZiGate) return result;
    if (!mayErase) throw new Error('It has kept its own network.');
    await controller.reset('hard');
    await controller.stop();
    return start(adapter, false);
  }
  const timer = setTimeout(() => {
    throw new Error('It did not finish starting.');
  }, START_PATIENCE);
  const result = await start(launch.stick.adapter)
    // The kind cannot be told over TCP or behind a plain USB bridge. Z-Stack is the most common, and its greeting is harmless.
    .catch((error) => (/Specify valid 'adapter'/.test(messageOf(error)) ? start('zstack') : Promise.reject(error)))
    .catch((error) => Promise.reject(new Error(explain(messageOf(error)))));
  clearTimeout(timer);
  guard = undefined;
  if (result === 'reset' && launch.hasDevices) process.exit(FORMED_AGAIN);
  return result === 'reset' ? 'formed' : result;
}

function newController({ stick, folder, network }: Launch, { admits }: Hooks): Controller {
  const bytes = (hex: string) => [...Buffer.from(hex, 'hex')];
  return new Controller({
    network: {
      panID: network.panId,
      extendedPanID: bytes(network.extendedPanId),
      channelList: [network.channel],
      networkKey: bytes(network.key),
    },
    transport: stick,
    adapter: { disableLED: false },
    databasePath: join(folder, FILE_NAMES.database),
    databaseBackupPath: join(folder, `${FILE_NAMES.database}.aside`),
    backupPath: join(folder, FILE_NAMES.backup),
    acceptJoiningDeviceHandler: async (ieeeAddress) => admits(ieeeAddress),
  });
}

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|ENOTFOUND|EAI_AGAIN/,
    'Check its address, its power and its cable.',
  ],
  [/Permission denied/i, "Add motegate's user to the port's group, which is usually dialout."],
  [/lock port|busy/i, 'Another program has it open, such as Zigbee2MQTT.'],
  [/not for EmberZNet/, 'The network was backed up from another kind of stick. Use one of that kind.'],
  [/EZSP protocol version|old-style version/, 'Update its firmware.'],
  [
    /Failed to connect|Failed to start|ping/i,
    'It does not answer. Check --zigbee-adapter and its firmware, or plug it in again.',
  ],
];

function explain(message: string): string {
  const cause = redact(message).replace(/\.?$/, '.');
  return [cause, ADVICE.find(([sign]) => sign.test(cause))?.[1]].join(' ').trim();
}

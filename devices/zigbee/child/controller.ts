// Opens the stick with herdsman.
import { join } from 'node:path';
import { Controller, setLogger } from 'zigbee-herdsman';
import { setLogger as setConvertersLogger } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import { FILE_NAMES } from '../files.js';
import { FORMED_AGAIN, type Launch, type News } from '../messages.js';
import { refusalFor } from './guard.js';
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
  let starting = true;
  const log = (level?: 'debug' | 'warn') => (message: Message) => {
    const refusal = starting && typeof message === 'string' && refusalFor(message, launch);
    if (refusal) process.exit(refusal);
    if (level) hooks.tell({ type: 'log', level, text: redact(typeof message === 'string' ? message : message()) });
  };
  // herdsman's debug lines hold raw frames, keys included. Its errors come again as the reason of whatever failed.
  const logger = { debug: log(), info: log('debug'), warning: log('debug'), error: log('debug') };
  setLogger(logger);
  setConvertersLogger(logger);

  const start = (adapter: Launch['stick']['adapter']) => {
    const controller = newController({ ...launch, stick: { ...launch.stick, adapter } }, hooks);
    hooks.listen(controller);
    return controller.start();
  };
  const timer = setTimeout(() => {
    throw new Error('It did not finish starting.');
  }, START_PATIENCE);
  const result = await start(launch.stick.adapter)
    // The kind cannot be told over TCP or behind a plain USB bridge. Z-Stack is the most common, and its greeting is harmless.
    .catch((error) => (/Specify valid 'adapter'/.test(messageOf(error)) ? start('zstack') : Promise.reject(error)))
    .catch((error) => Promise.reject(new Error(explain(messageOf(error)))));
  clearTimeout(timer);
  starting = false;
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
  [
    /Failed to connect|Failed to start|ping/i,
    'It does not answer. Check --zigbee-adapter and its firmware, or plug it in again.',
  ],
];

function explain(message: string): string {
  const cause = redact(message).replace(/\.?$/, '.');
  return [cause, ADVICE.find(([sign]) => sign.test(cause))?.[1]].join(' ').trim();
}

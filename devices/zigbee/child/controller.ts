// Opens the stick with herdsman.
import { join } from 'node:path';
import { Controller, type Models, setLogger } from 'zigbee-herdsman';
import { setLogger as setConvertersLogger } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import { deviceAt } from '../../serial/udev-links.js';
import { FILE_NAMES } from '../files.js';
import { type DriverApi, FORMED_AGAIN, REFUSAL, type StartOptions, type StartResult, type Stick } from '../rpc.js';
import { OverwriteGuard } from './overwrite-guard.js';
import { redact } from './redact.js';
import { identifyStick } from './usb-stick.js';

type Message = string | (() => string);

/** Some adapters wait for their stick for ever, and forming a network can rightly take two minutes. */
const START_TIMEOUT = 240_000;

interface JoinPolicy {
  admits(ieeeAddress: string): boolean;
}

export const coordinatorOf = (controller: Controller) => controller.getDevicesByType('Coordinator')[0] as Models.Device;

/** The endpoint that devices are bound to. */
export function coordinatorEndpointOf(controller: Controller): Models.Endpoint {
  const coordinator = coordinatorOf(controller);
  return (coordinator.getEndpoint(1) ?? coordinator.endpoints[0]) as Models.Endpoint;
}

export const devicesOf = (controller: Controller) => [
  ...controller.getDevicesIterator(({ type }) => type !== 'Coordinator'),
];

/** `attach` is called before each try at starting, because devices already speak during the start. */
export async function openController<T extends JoinPolicy>(
  options: StartOptions,
  driverLog: DriverApi['log'],
  attach: (controller: Controller) => T,
): Promise<[T, StartResult]> {
  let guard: OverwriteGuard | undefined;
  const log = (level?: 'debug') => (message: Message) => {
    const refusal = typeof message === 'string' && guard?.refusalFor(message);
    if (refusal && !options.overwrite) process.exit(REFUSAL[refusal]);
    if (level) driverLog(level, redact(typeof message === 'string' ? message : message()));
  };
  // herdsman's debug lines hold raw frames, keys included. Its errors are thrown too, so they need no higher level.
  const logger = { debug: log(), info: log('debug'), warning: log('debug'), error: log('debug') };
  setLogger(logger);
  setConvertersLogger(logger);

  // herdsman looks a port's USB id up by its own name, and so knows nothing of a link under /dev/serial.
  const path = (await deviceAt(options.stick.path)) ?? options.stick.path;
  const stick = await identifyStick({ ...options.stick, path });
  async function start(adapter: Stick['adapter'], mayErase = true): Promise<[T, 'resumed' | 'restored' | 'reset']> {
    const controller = newController({ ...options, stick: { ...stick, adapter } }, (address) =>
      attached.admits(address),
    );
    guard = new OverwriteGuard(options, controller);
    const attached: T = attach(controller);
    const result = await controller.start();
    if (!guard.isForeignZiGate) return [attached, result];
    if (!mayErase) throw new Error('It has kept its own network.');
    await controller.reset('hard');
    await controller.stop();
    return start(adapter, false);
  }
  const timer = setTimeout(() => {
    throw new Error('It did not finish starting.');
  }, START_TIMEOUT);
  const [attached, result] = await start(stick.adapter)
    // A stick's kind cannot be detected over TCP or behind a plain USB bridge. Z-Stack is the most common, and trying it is harmless.
    .catch((error) => (/Specify valid 'adapter'/.test(messageOf(error)) ? start('zstack') : Promise.reject(error)))
    .catch((error) => Promise.reject(new Error(explain(messageOf(error)))));
  clearTimeout(timer);
  guard = undefined;
  if (result === 'reset' && options.hasDevices) process.exit(FORMED_AGAIN);
  return [attached, result === 'reset' ? 'formed' : result];
}

function newController(
  { stick, folder, network, transmitPower }: StartOptions,
  admits: JoinPolicy['admits'],
): Controller {
  const bytes = (hex: string) => [...Buffer.from(hex, 'hex')];
  return new Controller({
    network: {
      panID: network.panId,
      extendedPanID: bytes(network.extendedPanId),
      channelList: [network.channel],
      networkKey: bytes(network.key),
    },
    transport: stick,
    adapter: { disableLED: false, transmitPower },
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

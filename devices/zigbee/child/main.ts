// The child process: it runs one stick until that is lost or the gateway goes, and never tries again by itself.
// Some converters call Promise.withResolvers, which Node 20 lacks.
import '@ungap/with-resolvers';
import { createBirpc } from 'birpc';
import { LIMITS } from '../../../schemas/limits.js';
import { messageOf } from '../../../schemas/user-error.js';
import { CONVERTERS_COPY } from '../files.js';
import type { ChildApi, DriverApi } from '../rpc.js';
import type { RunningNetwork } from './network.js';
import { redact } from './redact.js';

const EXTERNAL_FILE = new RegExp(`[/\\\\]${CONVERTERS_COPY}[/\\\\]([^:\\n]+):\\d`);

/** The child ends without tidying up, so that a restarted gateway finds the port free at once. */
const die = () => process.kill(process.pid, 'SIGKILL');

function serve(): void {
  let network: Promise<RunningNetwork> | undefined;
  let unsent = 0;
  let lastSent: Promise<unknown> = Promise.resolve();

  function post(message: unknown): void {
    unsent++;
    lastSent = new Promise((resolve) => process.send?.(message, () => resolve(unsent--)));
  }

  async function withNetwork<T>(use: (running: RunningNetwork) => T | Promise<T>): Promise<T | undefined> {
    try {
      return network && (await use(await network));
    } catch (error) {
      // No answer is sent, so the driver fails the call when this process has ended.
      return new Promise(() => driver.failed(redact(messageOf(error))));
    }
  }

  const api: ChildApi = {
    start(options) {
      network = import('./network.js').then(({ RunningNetwork }) => RunningNetwork.start(options, driver));
      void withNetwork(() => {});
    },
    ping: () => void withNetwork((running) => running.checkStick()),
    commands: (offers) => withNetwork((running) => running.commands(offers)),
    site: (site) => withNetwork((running) => running.setSite(site)),
    translate: (...call) => withNetwork((running) => running.translate(...call)),
    permitJoin: (request) => withNetwork((running) => running.permitJoin(request)),
    remove: (address) => withNetwork((running) => running.remove(address)),
    scan: () => withNetwork((running) => running.scan()),
    inspectImage: async (path) => (await import('./firmware-images.js')).inspectImage(path),
    findImage: async (...call) => (await withNetwork(({ firmware }) => firmware.findImage(...call))) ?? null,
    promptQuery: (address) => withNetwork(({ firmware }) => firmware.promptQuery(address)),
    offerImage: (...call) => withNetwork(({ firmware }) => firmware.offerImage(...call)),
    stop: () => withNetwork((running) => running.stop().finally(() => lastSent.then(die))),
  };
  const rpc = createBirpc<DriverApi, ChildApi>(api, {
    post,
    on: (receive) => void process.on('message', receive),
    eventNames: [
      'online',
      'failed',
      'report',
      'raw',
      'unread',
      'join',
      'neighbours',
      'firmware',
      'files',
      'backedUp',
      'optionForms',
      'converterFault',
      'log',
    ],
  });
  const { online, join, neighbours, files, backedUp, optionForms, converterFault } = rpc;
  const hasRoom = () => unsent < LIMITS.zigbeeUnreadMessages;
  const driver: DriverApi = {
    online,
    join,
    neighbours,
    files,
    backedUp,
    firmware: (...call) => rpc.firmware(...call),
    optionForms,
    converterFault,
    report: (...call) => hasRoom() && rpc.report(...call),
    raw: (update) => hasRoom() && rpc.raw(update),
    unread: (...call) => hasRoom() && rpc.unread(...call),
    log: (level, text) => hasRoom() && rpc.log(level, text),
    failed: (reason) => rpc.failed(reason).then(() => lastSent.then(die)),
  };

  process.umask(0o077);
  process.on('disconnect', die);
  process.on('uncaughtException', (error) => {
    // An external converter's timer that throws is no reason to give up the stick.
    const file = EXTERNAL_FILE.exec(error?.stack ?? '')?.[1];
    if (file) driver.converterFault(file, redact(messageOf(error)));
    else driver.failed(redact(messageOf(error)));
  });
  // Converters start promises that nobody awaits, and a sleeping device rejects them.
  process.on('unhandledRejection', (error) => driver.log('debug', redact(messageOf(error))));
  // A terminal or a service manager signals the whole process group, and the stick should still get its last backup.
  for (const signal of ['SIGINT', 'SIGHUP', 'SIGTERM']) process.on(signal, api.stop);
  if (!process.connected) die();
}

serve();

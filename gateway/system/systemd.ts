// Tells systemd that the gateway is ready, and that it is still alive.
import { execFile } from 'node:child_process';
import type { Clock } from '../../schemas/clock.js';
import type { Logger } from './log.js';

/**
 * The watchdog is fed for as long as the event loop turns. A failed disk or radio does not starve it, since a restart
 * would mend neither and would interrupt what still works.
 */
export function reportToSystemd(env: NodeJS.ProcessEnv, clock: Clock, log: Logger): void {
  if (!env.NOTIFY_SOCKET) return;
  let hasFailed = false;
  // Node cannot write to a Unix datagram socket, and systemd brings a program that can.
  const notify = (state: string) =>
    execFile('systemd-notify', [state], { env, timeout: 10_000 }, (error) => {
      if (error && !hasFailed) log.error({ err: error }, 'systemd-notify failed, so systemd may restart the gateway.');
      hasFailed = !!error;
    });
  notify('READY=1');

  const period = Number(env.WATCHDOG_USEC) / 1000 / 3;
  const feed = () => {
    notify('WATCHDOG=1');
    clock.after(period, feed);
  };
  if (period > 0) clock.after(period, feed);
}

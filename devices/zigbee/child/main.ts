// The child process: it runs one stick until that is lost or the gateway goes, and never tries again by itself.
import { LIMITS } from '../../../schemas/limits.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { News, Order } from '../messages.js';
import type { Radio } from './radio.js';
import { redact } from './redact.js';

const DISK_FAULTS = ['ENOSPC', 'EDQUOT', 'EROFS', 'EIO'];

/** Nothing may stand between a dead gateway and its successor's use of the port, so there is no tidying up. */
const die = () => process.kill(process.pid, 'SIGKILL');

function serve(): void {
  let radio: Promise<Radio> | undefined;
  let unsent = 0;

  function tell(news: News, then?: () => void): void {
    if (unsent >= LIMITS.zigbeeUnreadMessages && (news.type === 'report' || news.type === 'log')) return;
    unsent++;
    process.send?.(news, () => {
      unsent--;
      then?.();
    });
  }
  const fail = (error: unknown) => tell({ type: 'failed', reason: redact(messageOf(error)) }, die);

  async function obey(order: Order): Promise<void> {
    if (order.type === 'check') tell({ type: 'alive' });
    if (order.type === 'start') radio = import('./radio.js').then(({ Radio }) => Radio.start(order.launch, tell, fail));
    const started = await radio;
    if (order.type === 'stop') await started?.stop().finally(() => tell({ type: 'alive' }, die));
    else if (order.type === 'check') await started?.check();
    else if (order.type === 'command') started?.command(order.address, order.command);
    else if (order.type === 'ask')
      tell({ type: 'answer', id: order.id, failure: await started?.answer(order.question) });
  }

  process.umask(0o077);
  process.on('disconnect', die);
  process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
    // herdsman writes its database from a timer. With a full or failed disk, motion must still flow.
    if (error.syscall && DISK_FAULTS.includes(error.code ?? ''))
      tell({ type: 'log', level: 'warn', text: error.message });
    else fail(error);
  });
  // Converters start promises that nobody awaits, and a sleeping device rejects them.
  process.on('unhandledRejection', (error) => tell({ type: 'log', level: 'debug', text: redact(messageOf(error)) }));
  // A terminal or a service manager signals the whole group. The gateway then stops this process in good order.
  for (const signal of ['SIGINT', 'SIGHUP', 'SIGTERM'])
    process.on(signal, () => void obey({ type: 'stop' }).catch(die));
  process.on('message', (order: Order) => void obey(order).catch(fail));
  if (!process.connected) die();
}

serve();

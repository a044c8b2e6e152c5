import type { ReceiverStatus, ReceiverTest } from '../../schemas/receivers.js';
import { UserError } from '../../schemas/user-error.js';
import { print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';

const NOBODY = 'There is no receiver, so nobody is told of alarms. Add one with --notify, or in the console.';

export async function listReceivers(flags: RemoteFlags): Promise<void> {
  const receivers = await (await findGateway(flags)).call<ReceiverStatus[]>('receivers');
  const rows = receivers.map((each) => [
    each.name,
    each.type,
    each.host,
    each.waiting,
    each.last_delivery,
    each.failure,
  ]);
  const heading = ['NAME', 'TYPE', 'HOST', 'WAITING', 'LAST DELIVERY', 'FAILURE'];
  print(flags, receivers, () => (rows.length > 0 ? table([heading, ...rows]) : [NOBODY]));
}

export async function testReceivers(name: string | undefined, flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const names = name ? [name] : (await remote.call<ReceiverStatus[]>('receivers')).map((each) => each.name);
  if (names.length === 0) throw new UserError(NOBODY);
  const test = (each: string) =>
    remote.call<ReceiverTest>(`receivers/${encodeURIComponent(each)}/test`, { method: 'POST' });
  const results = await Promise.all(names.map(test));
  print(flags, results, () =>
    table(results.map((each) => [each.name, each.delivered ? 'delivered' : 'FAILED', each.reason ?? ''])),
  );
  if (results.some(({ delivered }) => !delivered)) process.exitCode = 1;
}

import { activeAlarms, type NodeAlarm } from '../../schemas/attention.js';
import { nameOf } from '../../schemas/names.js';
import type { Result, Snapshot } from '../../schemas/payloads.js';
import { unitsOf } from '../../schemas/temperature.js';
import { UserError } from '../../schemas/user-error.js';
import { localTime } from './format.js';
import { type Cell, print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing, labelOf, pathOf } from './things.js';

export const ALARM_HEADING = ['NODE', 'ALARM', 'SEVERITY', 'BEGAN', 'ACKNOWLEDGED', 'REASON'];

/** An alarm as `--json` prints it. */
export const listed = ({ node, ...alarm }: NodeAlarm) => ({ node: node.id, name: nameOf(node), ...alarm });

export function alarmRow({
  node,
  name,
  alarm,
  severity,
  began,
  acknowledged,
  reason,
}: ReturnType<typeof listed>): Cell[] {
  const seen = acknowledged && [acknowledged.by, acknowledged.note].filter(Boolean).join(': ');
  // In a fleet, `began` has come through an outside broker and may be no date.
  return [
    name === node ? node : `${node} (${name})`,
    alarm,
    severity,
    localTime(new Date(began).toJSON()),
    seen,
    reason,
  ];
}

export async function listAlarms(flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const [gateway, nodes] = await Promise.all([remote.call<Snapshot>('gateway'), remote.call<Snapshot[]>('nodes')]);
  const alarms = activeAlarms(nodes, unitsOf(gateway.state.units?.value)).map(listed);
  print(flags, alarms, () =>
    alarms.length > 0 ? table([ALARM_HEADING, ...alarms.map(alarmRow)]) : ['No alarm is active.'],
  );
}

/** Without `name`, it acknowledges all of the node's alarms. */
export async function acknowledge(
  text: string,
  name: string | undefined,
  flags: RemoteFlags & { note?: string },
): Promise<void> {
  const remote = await findGateway(flags);
  const node = await findThing(remote, text);
  const names = name === undefined ? activeAlarms([node]).map(({ alarm }) => alarm) : [name];
  if (names.length === 0) throw new UserError(`${labelOf(node)} has no active alarm. "motegate alarms" lists them.`);
  const results: Result[] = [];
  for (const alarm of names) {
    const body = { value: { alarm, note: flags.note } };
    results.push(await remote.call<Result>(`${pathOf(node)}/set/acknowledge`, { method: 'PUT', body }));
  }
  print(flags, results, () =>
    names.map((alarm) => `${labelOf(node)} ${alarm}: acknowledged. It stays active until its cause ends.`),
  );
}

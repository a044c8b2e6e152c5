import { activeAlarms, needsAttention } from '../../../schemas/attention.js';
import { unitsOf } from '../../../schemas/temperature.js';
import type { Mesh } from '../../client/index.js';
import { ALARM_HEADING, alarmRow, listed } from '../alarms.js';
import { localTime } from '../format.js';
import { print, progress, table } from '../output.js';
import { type BrokerFlags, FleetBroker } from './broker.js';

const AT_ONCE = 4;

function summaryOf(mesh: Mesh) {
  const { id, state } = mesh.gateway();
  const isUp = state.status?.value === 'online';
  const nodes = mesh.things('node');
  // One gateway's malformed values must not spoil the report on the others, so their types are checked.
  const [backlog, since] = [state.backlog?.value, new Date(String(state.status?.since)).toJSON()];
  return {
    id,
    status: isUp ? 'online' : 'offline',
    // An offline gateway has no `since`, as its last will was written in advance, and its backlog is out of date.
    since: isUp ? since : null,
    backlog: isUp && typeof backlog === 'number' ? backlog : null,
    nodes: nodes.length,
    online: isUp ? nodes.filter((node) => node.state.status?.value === 'online').length : null,
    attention: needsAttention([mesh.gateway(), ...nodes]),
    alarms: activeAlarms(nodes, unitsOf(state.units?.value)).map(listed),
  };
}

async function summarise(wanted: readonly string[], flags: BrokerFlags) {
  const broker = await FleetBroker.at(flags);
  const ids = wanted.length > 0 ? [...new Set(wanted)] : await broker.gateways();
  const sites: ReturnType<typeof summaryOf>[] = [];
  try {
    while (sites.length < ids.length) {
      progress(`Reading ${sites.length + 1} of ${ids.length} gateways…`);
      const next = ids.slice(sites.length, sites.length + AT_ONCE);
      sites.push(...(await Promise.all(next.map((id) => broker.withSite(id, summaryOf)))));
    }
  } finally {
    progress('');
  }
  return sites;
}

const NO_GATEWAY = 'The broker shows this account no gateway. Start one with --uplink, or check the access rules.';

export async function status(ids: readonly string[], flags: BrokerFlags): Promise<void> {
  const sites = await summarise(ids, flags);
  print(flags, sites, () => {
    if (sites.length === 0) return [NO_GATEWAY];
    const rows = sites.map(({ id, status, since, backlog, nodes, online, attention }) => {
      const codes = [...new Set(attention.map(({ code }) => code))].join(', ');
      return [
        id,
        status,
        since && localTime(since),
        backlog,
        nodes,
        online,
        codes ? `${attention.length}: ${codes}` : null,
      ];
    });
    const up = sites.filter(({ status }) => status === 'online').length;
    const heading = ['GATEWAY', 'STATUS', 'SINCE', 'BACKLOG', 'NODES', 'ONLINE', 'ATTENTION'];
    return [...table([heading, ...rows]), '', `Online: ${up} of ${sites.length}.`];
  });
}

export async function attention(ids: readonly string[], flags: BrokerFlags): Promise<void> {
  const sites = await summarise(ids, flags);
  const concerns = sites
    .flatMap(({ id, attention }) => attention.map((concern) => ({ gateway: id, ...concern })))
    .sort((a, b) => Number(b.severity === 'critical') - Number(a.severity === 'critical'));
  print(flags, concerns, () => {
    if (concerns.length === 0) return [sites.length === 0 ? NO_GATEWAY : 'Nothing needs attention.'];
    const rows = concerns.map(({ gateway, kind, id, name, severity, code, reason }) => {
      const node = name === id ? id : `${id} (${name})`;
      return [gateway, kind === 'node' ? node : null, severity, code, reason];
    });
    return table([['GATEWAY', 'NODE', 'SEVERITY', 'CODE', 'REASON'], ...rows]);
  });
}

export async function alarms(ids: readonly string[], flags: BrokerFlags): Promise<void> {
  const sites = await summarise(ids, flags);
  const all = sites.flatMap(({ id, alarms }) => alarms.map((alarm) => ({ gateway: id, ...alarm })));
  const offline = sites.filter(({ status }) => status !== 'online').map(({ id }) => id);
  print(flags, all, () => {
    if (sites.length === 0) return [NO_GATEWAY];
    const rows = all.map((alarm) => [alarm.gateway, ...alarmRow(alarm)]);
    return [
      ...(rows.length > 0 ? table([['GATEWAY', ...ALARM_HEADING], ...rows]) : ['No alarm is active.']),
      ...(offline.length > 0 ? ['', `Offline, so their alarms are as last known: ${offline.join(', ')}.`] : []),
    ];
  });
}

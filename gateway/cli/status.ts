import { type Concern, needsAttention, PROBE_EVENTS, type RejectedEvent } from '../../schemas/attention.js';
import type { Snapshot } from '../../schemas/payloads.js';
import { NODE_PROPERTIES, RULE_PROPERTIES } from '../../schemas/properties.js';
import { count } from '../../schemas/words.js';
import { print, table } from './output.js';
import { findGateway, type Remote, type RemoteFlags } from './remote.js';
import { labelOf } from './things.js';

export async function fetchSite(remote: Remote) {
  const gateway = await remote.call<Snapshot>('gateway');
  // A failed disk may leave no history to query, and the status must still be shown then.
  const eventsOf = (name: string) =>
    remote.call<{ events: RejectedEvent[] }>(`events?event=${name}`).then(
      ({ events }) => events,
      () => [],
    );
  const [nodes, zones, events] = await Promise.all([
    remote.call<Snapshot[]>('nodes'),
    remote.call<Snapshot[]>('zones'),
    Promise.all(PROBE_EVENTS.map(eventsOf)),
  ]);
  return { gateway, nodes, zones, attention: needsAttention([gateway, ...nodes], events.flat()) };
}

export function subjectOf(concern: Concern): string {
  return concern.kind === 'node' && concern.name !== concern.id ? `${concern.name} (${concern.id})` : labelOf(concern);
}

const tally = (amounts: readonly (readonly [status: string, amount: number])[]) =>
  amounts.flatMap(([each, amount]) => (amount > 0 ? `${amount} ${each}` : [])).join(', ');

export async function status(flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const { gateway, nodes, zones, attention } = await fetchSite(remote);
  // A gateway of an earlier release has no such route.
  const rules = await remote.call<Snapshot[]>('rules').catch(() => []);
  const ruleStatuses = RULE_PROPERTIES.status.choices.map(
    (each) => [each, rules.filter(({ state }) => state.status?.value === each).length] as const,
  );
  const having = (property: string, value: unknown) => nodes.filter(({ state }) => state[property]?.value === value);
  const statuses = NODE_PROPERTIES.status.choices.map((each) => [each, having('status', each).length] as const);
  const secondsLeft = (property: string) => {
    const { value = 0, at = '' } = gateway.state[property] ?? {};
    const left = Number(value) - (Date.now() - Date.parse(at)) / 1000;
    // The two machines' clocks may differ, so a countdown shows at least 1 s until the gateway ends it.
    return value ? Math.min(Number(value), Math.max(1, Math.round(left))) : 0;
  };
  const summary = {
    id: gateway.id,
    url: remote.url,
    status: gateway.state.status?.value,
    clock: gateway.state.clock?.value,
    pairing: secondsLeft('pairing'),
    walk_test: secondsLeft('walk_test'),
    nodes: { total: nodes.length, ...Object.fromEntries(statuses) },
    planned: Array.isArray(gateway.state.planned?.value) ? gateway.state.planned.value.length : 0,
    zones: zones.length,
    rules: { total: rules.length, ...Object.fromEntries(ruleStatuses) },
    motion: having('motion', true).map(({ id }) => id),
    attention,
  };
  print(flags, summary, () => [
    ...table([
      ['Gateway', `${gateway.id}, ${summary.status} at ${remote.url}`],
      ['Nodes', nodes.length > 0 ? `${nodes.length}: ${tally(statuses)}` : 'none yet. Add one with "motegate pair".'],
      ...(summary.planned > 0 ? [['Planned', `${summary.planned} still to fit, on the console's checklist`]] : []),
      ['Zones', zones.length],
      ['Rules', rules.length > 0 ? `${rules.length}: ${tally(ruleStatuses)}` : 'none'],
      ['Motion', summary.motion.length > 0 ? `at ${count(summary.motion.length, 'node')}` : 'none'],
      ['Pairing', summary.pairing ? `open for ${summary.pairing} s more` : 'closed'],
      ...(summary.walk_test ? [['Walk test', `on for ${summary.walk_test} s more, so no motion event fires`]] : []),
    ]),
    '',
    attention.length > 0 ? 'Needs attention:' : 'Nothing needs attention.',
    ...table(attention.map((concern) => ['', concern.severity, subjectOf(concern), concern.reason])),
  ]);
}

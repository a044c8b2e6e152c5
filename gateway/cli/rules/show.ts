import { nameOf, naturalOrder } from '../../../schemas/names.js';
import type { MeshEvent, Snapshot } from '../../../schemas/payloads.js';
import type { Definition } from '../../../schemas/rule-definition.js';
import { pathOf } from '../../../schemas/rule-paths.js';
import { describeCause, describeRule, type Lookup, withNames } from '../../../schemas/rule-sentence.js';
import { formatRule } from '../../../schemas/rule-text.js';
import { localTime } from '../format.js';
import { print, table } from '../output.js';
import { findGateway, type Remote, type RemoteFlags } from '../remote.js';
import { findThing } from '../things.js';
import { rulePath } from './rule-path.js';

const RECENT_EVENTS = 20;

export const definitionOf = ({ state }: Snapshot) => state.definition?.value as Definition;

/** Fetches the rules, and the things that they may name. */
export async function fetchRules(remote: Remote): Promise<{ rules: Snapshot[]; things: Snapshot[]; find: Lookup }> {
  const [rules, ...others] = await Promise.all([
    remote.call<Snapshot[]>('rules'),
    ...['nodes', 'zones', 'groups', 'gateway'].map((route) => remote.call<Snapshot[] | Snapshot>(route)),
  ]);
  const things = [...rules, ...others.flat()];
  const byPath = new Map(things.map((thing) => [pathOf(thing), thing]));
  return { rules, things, find: (thing) => byPath.get(pathOf(thing)) };
}

function statusOf({ state: { status, off_at: offAt } }: Snapshot): string {
  return `${status?.value}${offAt?.value ? ` until ${localTime(String(offAt.value))}` : ''}`;
}

export async function listRules(flags: RemoteFlags): Promise<void> {
  const { rules, find } = await fetchRules(await findGateway(flags));
  const compare = naturalOrder('en');
  rules.sort((a, b) => compare(a.id, b.id));
  print(flags, rules, () => {
    if (rules.length === 0) return ['There are no rules yet. Make one with "motegate rules set", or in the console.'];
    const rows = rules.map((rule) => [rule.id, nameOf(rule), statusOf(rule), describeRule(definitionOf(rule), find)]);
    const faults = rules.flatMap(({ id, state }) => (state.fault?.value ? `${id}: ${state.fault.value}` : []));
    return [...table([['ID', 'NAME', 'STATUS', 'RULE'], ...rows]), ...(faults.length > 0 ? ['', ...faults] : [])];
  });
}

export async function showRule(text: string, flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const rule = await findThing(remote, rulePath(text));
  const [{ find }, { events }] = await Promise.all([
    fetchRules(remote),
    remote.call<{ events: MeshEvent[] }>(`events?rule=${rule.id}&limit=${RECENT_EVENTS}`),
  ]);
  const facts = { id: rule.id, name: nameOf(rule), status: statusOf(rule), fault: rule.state.fault?.value };
  const why = ({ cause, reason, text, property, by }: MeshEvent) => {
    if (cause) return describeCause(String(cause), find);
    return reason ? withNames(String(reason), find) : String(text ?? `${property}, by ${by}`);
  };
  print(flags, { ...rule, events }, () => [
    ...table(Object.entries(facts).flatMap(([fact, value]) => (value ? [[fact, String(value)]] : []))),
    ...['', describeRule(definitionOf(rule), find), ''],
    ...formatRule(definitionOf(rule)).split('\n'),
    ...(events.length > 0
      ? table([['AT', 'EVENT', 'WHY'], ...events.map((each) => [localTime(each.at), String(each.event), why(each)])])
      : ['It has not run yet.']),
  ]);
}

// What is handed over, node by node. The gateway and the console both build it here, so the console needs no link to.
import { activeAlarms, byCause, isWeakLink, needsAttention, type RejectedEvent } from './attention.js';
import { describeLimits } from './limit-sentences.js';
import { type Hop, linkOf, MeshPaths, neighboursOf } from './mesh-paths.js';
import { nameOf, naturalOrder } from './names.js';
import type { Info, Observed, PendingEntry } from './payloads.js';
import type { PlannedNode } from './site.js';
import { unitsOf } from './temperature.js';
import { walkResultOf } from './walk-test.js';

/** One node as it is handed over: a row of `GET /handover`. What is not known is null. */
export interface HandoverRow {
  readonly zone: string | null;
  readonly name: string;
  readonly id: string;
  readonly family: string;
  readonly vendor: string | null;
  readonly model: string | null;
  readonly address: string;
  /** `planned` for a node that is still missing, whose family and address are empty. */
  readonly status: string;
  readonly battery: number | null;
  readonly link_quality: number | null;
  readonly rssi: number | null;
  /** The name of the repeater that it is reached through. */
  readonly parent: string | null;
  /** Whether it has a pass that stands, or null for a node that senses no motion. */
  readonly walk_test: 'passed' | 'not tested' | null;
  readonly walk_test_at: string | null;
  /** What needs attention, in sentences. */
  readonly notes: string;
  /** The outcome of its latest walk test, which tells a failure from no test. */
  readonly walk_result: 'passed' | 'failed' | null;
  readonly walk_result_at: string | null;
  readonly repeater: boolean;
  /** The two ends of the weakest hop on its way to the gateway, as in "Far gate to Barn plug". */
  readonly weakest_hop: string | null;
  readonly weakest_link_quality: number | null;
  /** When the mesh that it is part of was last scanned. */
  readonly scanned_at: string | null;
  /** The name of the silent repeater behind which it went silent. */
  readonly silent_behind: string | null;
  /** What raises an alarm, in sentences. */
  readonly limits: string;
}

type Described = Observed & Omit<Info, 'id' | 'kind'>;

export interface HandedSite {
  readonly gateway: Observed;
  readonly zones: readonly Observed[];
  readonly nodes: readonly Described[];
  readonly rejections: readonly RejectedEvent[];
}

/** One sentence of a row's `notes`. Its code is that of a concern, or one of those that `notesOn` gives. */
export type Note = { readonly code: string; readonly reason: string };

export interface HandedNode {
  readonly row: HandoverRow;
  readonly notes: readonly Note[];
}

const UNKNOWN = {
  ...{ zone: null, name: '', id: '', family: '', vendor: null, model: null, address: '', status: '' },
  ...{ battery: null, link_quality: null, rssi: null, parent: null, walk_test: null, walk_test_at: null, notes: '' },
  ...{ walk_result: null, walk_result_at: null, repeater: false, weakest_hop: null, weakest_link_quality: null },
  ...{ scanned_at: null, silent_behind: null, limits: '' },
} satisfies HandoverRow;

/** The CSV's columns. New ones go at the end, since a spreadsheet may count on the order. */
export const HANDOVER_COLUMNS = Object.keys(UNKNOWN) as readonly (keyof HandoverRow)[];

function textIn({ state }: Observed, property: string): string | null {
  const value = state[property]?.value;
  return typeof value === 'string' ? value : null;
}

const listIn = <T>({ state }: Observed, property: string): readonly T[] =>
  Array.isArray(state[property]?.value) ? (state[property].value as T[]) : [];

/** Gives the nodes one at a time, and then the planned ones that are still missing. */
export function* handedNodes({ gateway, zones, nodes, rejections }: HandedSite): Generator<HandedNode> {
  const namesOf = (things: readonly Observed[]) => {
    const names = new Map(things.map((thing) => [thing.id, nameOf(thing)]));
    return (id: string | null | undefined) => (id ? (names.get(id) ?? id) : null);
  };
  const [zoneName, nodeName] = [namesOf(zones), namesOf(nodes)];
  const units = unitsOf(gateway.state.units?.value);
  const paths = new MeshPaths(nodes, neighboursOf(gateway));
  const causes = new Map(
    byCause(activeAlarms(nodes), gateway).flatMap(({ node, behind = [] }) => behind.map((each) => [each.node, node])),
  );
  const rejectionsOf = new Map<string, RejectedEvent[]>();
  for (const each of rejections) rejectionsOf.set(each.source, [...(rejectionsOf.get(each.source) ?? []), each]);

  for (const node of nodes) {
    const [walk, hop, cause, link] = [walkResultOf(node), paths.weakestHopOf(node), causes.get(node), linkOf(node)];
    const weakest = hop && `${nodeName(hop.from)} to ${nodeName(hop.to) ?? 'the gateway'}`;
    const concerns = needsAttention([node], rejectionsOf.get(node.id), units);
    const notes = [
      ...notesOn(node),
      ...concerns.map(({ code, reason }) => ({ code, reason })),
      ...(cause ? [{ code: 'behind', reason: `It is behind ${nameOf(cause)}, a silent repeater.` }] : []),
      ...(hop && isWeakLink(hop) && !concerns.some(({ code }) => code === 'weak_link' && !hop.to)
        ? weakHopNote(node, hop, weakest)
        : []),
    ];
    const [battery, passedAt] = [node.state.battery?.value, walk?.result === 'passed' ? walk.at : null];
    const row: HandoverRow = {
      ...UNKNOWN,
      ...{ zone: zoneName(textIn(node, 'zone')), name: nameOf(node), id: node.id, family: node.family ?? '' },
      ...{ vendor: node.vendor ?? null, model: node.model ?? null, address: node.address ?? '' },
      status: textIn(node, 'status') ?? 'online',
      battery: typeof battery === 'number' ? battery : null,
      ...{ link_quality: link.link_quality ?? null, rssi: link.rssi ?? null, parent: nodeName(textIn(node, 'parent')) },
      walk_test: passedAt ? 'passed' : node.properties.motion ? 'not tested' : null,
      walk_test_at: passedAt,
      notes: notes.map(({ reason }) => reason).join(' '),
      ...{ walk_result: walk?.result ?? null, walk_result_at: walk?.at ?? null, repeater: node.repeater === true },
      ...{ weakest_hop: weakest ?? null, weakest_link_quality: hop?.link_quality ?? null },
      scanned_at: node.family === 'zigbee' ? textIn(gateway, 'scanned_at') : null,
      silent_behind: cause ? nameOf(cause) : null,
      limits: describeLimits(node, units).join(' '),
    };
    yield { row, notes };
  }
  for (const { id, name, zone, model } of listIn<PlannedNode>(gateway, 'planned')) {
    const note = { code: 'planned', reason: 'It is planned, and has not been installed.' };
    yield {
      row: { ...UNKNOWN, id, name, zone: zoneName(zone), model, status: 'planned', notes: note.reason },
      notes: [note],
    };
  }
}

/** Orders rows by zone and then by name. Those in no zone come last. */
export function byPlace(locale?: string): (a: HandoverRow, b: HandoverRow) => number {
  const compare = naturalOrder(locale);
  return (a, b) => Number(!a.zone) - Number(!b.zone) || compare(a.zone ?? '', b.zone ?? '') || compare(a.name, b.name);
}

/** What keeps a node from being handed over, although nothing is wrong with it now. */
function notesOn(node: Described): Note[] {
  const notes: Note[] = [];
  const note = (code: string, reason: string) => notes.push({ code, reason });
  const walk = walkResultOf(node);
  if (node.properties.motion) {
    if (!walk) note('untested', 'It has not passed a walk test.');
    else if (walk.result === 'failed') note('failed', 'It failed its latest walk test.');
    else if (walk.unfinished_at) note('unfinished', 'It passed, but a later walk test ran out before it saw anyone.');
    if (node.state.armed?.value === false) note('disarmed', 'It is disarmed, so it triggers nothing.');
  }
  for (const { property, status } of listIn<PendingEntry>(node, 'pending')) {
    if (!node.properties[property] || node.properties[property].volatile) continue;
    const [name, isWaiting] = [property.replaceAll('_', ' '), status === 'queued' || status === 'sent'];
    note('pending', isWaiting ? `Its new ${name} has not reached it yet.` : `It did not take its new ${name}.`);
  }
  return notes;
}

/** A silent node's figures are old, and its silence is the news. */
function weakHopNote(node: Observed, { link_quality, rssi }: Hop, ends: string | undefined): Note[] {
  if (textIn(node, 'status') !== 'online') return [];
  const figure = isWeakLink({ link_quality }) ? `${link_quality} of 255` : `${rssi} dBm`;
  return [{ code: 'weak_hop', reason: `The hop from ${ends} is weak (${figure}).` }];
}

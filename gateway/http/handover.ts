import { Hono } from 'hono';
import { needsAttention } from '../../schemas/attention.js';
import type { HandoverRow } from '../../schemas/handover.js';
import { type Node, nodesOf } from '../core/node/state.js';
import type { Site } from '../core/thing.js';
import { numberIn, textIn, valueIn } from '../core/thing.js';
import { snapshotOf } from '../owner/payloads.js';
import type { History } from '../store/history/history.js';
import type { EventEntry } from '../store/rows.js';
import { toCsv } from '../system/csv.js';
import type { Env } from './context.js';
import { wantsCsv } from './query.js';

const COLUMNS: readonly (keyof HandoverRow)[] = [
  ...(['zone', 'name', 'id', 'family', 'vendor', 'model', 'address', 'status', 'battery'] as const),
  ...(['link_quality', 'rssi', 'parent', 'walk_test', 'walk_test_at', 'notes'] as const),
];
const NODES_AT_A_TIME = 100;

export function handoverRoutes(things: Site, history: History): Hono<Env> {
  return new Hono<Env>().get('/handover', async (c) => {
    const asCsv = wantsCsv(c);
    const latest = new Map<string, EventEntry>();
    for (const entry of await history.query('latestEvents', ['walk', 'replaced', 'rejected'])) {
      latest.set(`${entry.thing}/${entry.name}`, entry);
    }
    const rows: HandoverRow[] = [];
    for (const node of [...nodesOf(things).values()]) {
      rows.push(rowOf(node, things, (event) => latest.get(`${node.id}/${event}`)));
      // The loop yields now and then, so that a large site's report does not delay motion events.
      if (rows.length % NODES_AT_A_TIME === 0) await new Promise(setImmediate);
    }
    const { compare } = new Intl.Collator('en', { numeric: true });
    rows.sort(
      (a, b) => Number(!a.zone) - Number(!b.zone) || compare(a.zone ?? '', b.zone ?? '') || compare(a.name, b.name),
    );
    if (!asCsv) return c.json(rows);
    // Without a byte order mark, Excel reads UTF-8 as the local code page.
    const text = `\ufeff${toCsv([COLUMNS, ...rows.map((row) => COLUMNS.map((column) => row[column]))])}`;
    return c.body(text, 200, { 'content-type': 'text/csv; charset=utf-8' });
  });
}

function rowOf(node: Node, things: Site, latest: (event: string) => EventEntry | undefined): HandoverRow {
  const { id, profile } = node;
  const [walk, replaced, rejected] = [latest('walk'), latest('replaced'), latest('rejected')];
  // A walk test proves the device that was there at the time, not its replacement.
  const walkedAt = walk && walk.seq > (replaced?.seq ?? 0) ? new Date(walk.at).toISOString() : null;
  const rejections = rejected ? [{ ...rejected.event, source: id, at: new Date(rejected.at).toISOString() }] : [];
  const isUntested = profile.properties.motion !== undefined && !walkedAt;
  const notes = [
    ...(isUntested ? ['It has not passed a walk test.'] : []),
    ...(profile.properties.motion && valueIn(node, 'armed') === false
      ? ['It is disarmed, so it triggers nothing.']
      : []),
    ...needsAttention([snapshotOf(node)], rejections).map(({ reason }) => reason),
  ];
  const nameOf = (kind: 'node' | 'zone', other: string | undefined) => {
    const thing = other === undefined ? undefined : things.get({ kind, id: other });
    return (thing && textIn(thing, 'name')) ?? other ?? null;
  };
  return {
    zone: nameOf('zone', textIn(node, 'zone')),
    name: textIn(node, 'name') ?? id,
    id,
    family: profile.device.family,
    vendor: profile.description.vendor ?? null,
    model: profile.description.model ?? null,
    address: profile.device.address,
    status: textIn(node, 'status') ?? 'online',
    battery: numberIn(node, 'battery') ?? null,
    link_quality: numberIn(node, 'link_quality') ?? null,
    rssi: numberIn(node, 'rssi') ?? null,
    parent: nameOf('node', textIn(node, 'parent')),
    walk_test: walkedAt ? 'passed' : isUntested ? 'not tested' : null,
    walk_test_at: walkedAt,
    notes: notes.join(' '),
  };
}

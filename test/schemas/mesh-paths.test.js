import { expect, test } from 'vitest';
import { needsAttention } from '#schemas/attention.js';
import { MeshPaths } from '#schemas/mesh-paths.js';

const [EARLY, LATE] = ['2026-03-01T08:00:00.000Z', '2026-03-01T09:00:00.000Z'];

function thing(kind, id, values, dates = {}) {
  const state = Object.entries(values).map(([name, value]) => [name, { value, at: dates[name] ?? EARLY }]);
  return { kind, id, state: Object.fromEntries(state) };
}
const online = (id, values) => thing('node', id, { status: 'online', alarms: [], ...values });
const silent = (id, parent, dates) =>
  thing('node', id, { status: 'overdue', alarms: ['silence'], last_seen: '', parent }, { status: LATE, ...dates });
const pair = (from, to, link_quality) => ({ from, to, link_quality });
const itemsOf = (...things) => needsAttention(things).map(({ id, behind }) => (behind ? [id, ...behind] : id));

test("the weakest hop may lie anywhere on a node's way, and counts by the worse of its two directions", () => {
  const nodes = [online('gate', { parent: 'barn', link_quality: 200 }), online('barn'), online('porch')];
  const scan = (toBarn) => [pair('coordinator', 'porch', 210), pair('porch', 'barn', 120), ...toBarn];
  const weakest = (neighbours) => new MeshPaths(nodes, neighbours).weakestHopOf(nodes[0]);
  expect(weakest(scan([pair('barn', 'gate', 30)]))).toEqual({ from: 'gate', to: 'barn', link_quality: 30 });
  expect(weakest(scan([pair('barn', 'porch', 40)]))).toEqual({ from: 'barn', to: 'porch', link_quality: 40 });
  expect(weakest([])).toEqual({ from: 'barn', link_quality: 200 });
});

test('the sensors that went silent behind a repeater, or a row of them, are one item that names it', () => {
  const gateway = thing('gateway', 'main', {
    neighbours: [pair('coordinator', 'porch', 200), pair('porch', 'barn', 90)],
  });
  const nodes = [silent('porch'), silent('barn'), silent('gate', 'barn'), silent('hall', 'porch'), silent('loft')];
  expect(itemsOf(gateway, ...nodes)).toEqual(['loft', ['porch', 'barn', 'gate', 'hall']]);
  expect(needsAttention([gateway, ...nodes])[1].reason).toMatch(
    /repeater is silent, and 3 sensors .*: barn, gate, hall\./,
  );
});

test('a repeater explains no silence while it is heard, nor one that began before its own', () => {
  expect(itemsOf(silent('porch'), online('barn', { parent: 'porch' }), silent('gate', 'barn'))).toEqual([
    'gate',
    'porch',
  ]);
  const flat = silent('gate', 'porch', { status: EARLY });
  expect(itemsOf(silent('porch', undefined, { last_seen: LATE }), flat)).toEqual(['gate', 'porch']);
});

test("nodes that are each other's parent are still listed", () => {
  expect(itemsOf(silent('a', 'b'), silent('b', 'a'), silent('c', 'c')).flat().sort()).toEqual(['a', 'b', 'c']);
});

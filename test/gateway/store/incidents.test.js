import fc from 'fast-check';
import { expect, test } from 'vitest';
import { incidentPage } from '#gateway/store/incidents/log.js';
import { HistoryDatabase } from '../../support/history-database.js';
import '../../support/seed.js';

const ALL = { from: -Infinity, to: Infinity, afterSeq: 0, limit: 100, active: new Map() };
const pageOf = (history, query) => incidentPage(history.db, { ...ALL, lastSeq: history.seq, ...query });
const spans = ({ incidents }) =>
  incidents.map(({ node, began, ended }) => [node, Date.parse(began), ended && Date.parse(ended)]);
const TOO_WARM = { alarm: 'temperature_max', property: 'temperature' };

test('pages of any size give each incident that overlaps a span once, whether or not its rows have been pruned', () => {
  const toggles = fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 30, size: 'max' });
  const holds = (nodes, from, length, limit, prunedAt) => {
    const history = new HistoryDatabase(':memory:', { maxBytes: 1e8 });
    const [all, active] = [[], new Map()];
    for (const [at, node] of nodes.entries()) {
      const open = all.find((span) => span[0] === node && span[2] === null);
      history.add([
        [node, 'alarm', at, { ...TOO_WARM, active: !open, severity: 'critical' }],
        [node, 'motion', at, {}],
      ]);
      if (at === prunedAt) history.expireAll();
      if (open) open[2] = at;
      else all.push([node, at, null]);
    }
    for (const [node, , ended] of all) if (ended === null) active.set(`${node}/temperature_max`, {});
    const found = [];
    for (let page = { next: 0 }; page.next !== null; found.push(...spans(page)))
      page = pageOf(history, { from, to: from + length, limit, active, afterSeq: Number(page.next) });
    expect(found).toEqual(all.filter(([, began, ended]) => began < from + length && (ended ?? Infinity) >= from));
  };
  fc.assert(fc.property(toggles, fc.nat(20), fc.nat(30), fc.integer({ min: 1, max: 4 }), fc.nat(30), holds), {
    numRuns: 40,
  });
});

test("format 1's alarms take their peak from history, and end when their node was removed", () => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 1e8 });
  history.add([
    ['a', 'temperature', 10, 9],
    ['a', 'alarm', 10, { ...TOO_WARM, active: true }],
    ['a', 'temperature', 20, 14],
    ['a', 'alarm', 30, { ...TOO_WARM, active: false }],
    ['a', 'temperature', 40, 20],
    ['a', 'alarm', 50, { alarm: 'silence', property: 'status', active: true }],
    ['a', 'status', 70, 'removed'],
  ]);
  expect(spans(pageOf(history))).toEqual([
    ['a', 10, 30],
    ['a', 50, 70],
  ]);
  expect(pageOf(history).incidents).toMatchObject([
    { peak: 14, limit: null, unit: '°C', severity: 'critical', withdrawn: false },
    { peak: null, severity: 'warning', withdrawn: true },
  ]);
});

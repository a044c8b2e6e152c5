// node test/reports/recordings.js OCCUPANCY.csv MULTIHOP.csv
// Checks the reports on the two public recordings that docs/reports.md names. Each is moved to a change of the clocks.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { withResources } from '../support/resources.js';
import { checkReports } from './replay.js';

const [occupancy, multihop] = process.argv.slice(2).map((file) => parse(readFileSync(file), { columns: true }));

const timeOf = (row) => Date.parse(`${row.Date.replaceAll('/', '-')}T${row.Time}Z`);
const room = occupancy.map((row) => ({
  at: timeOf(row) - timeOf(occupancy[0]) + Date.parse('2026-03-28T10:49:41Z'),
  temperatures: Object.fromEntries([1, 2, 3, 4].map((n) => [`s${n}`, Number(row[`S${n}_Temp`])])),
  motion: { s6: row.S6_PIR === '1', s7: row.S7_PIR === '1' },
}));

// These motes report every five seconds and have no motion sensor, so the label of an anomaly stands in for one.
const motes = [];
for (const { reading, mote_id, temperature, label } of multihop) {
  motes[reading - 1] ??= { at: Date.parse('2026-10-24T20:05:00Z') + reading * 5000, temperatures: {}, motion: {} };
  motes[reading - 1].temperatures[`m${mote_id}`] = Number(temperature);
  motes[reading - 1].motion[`m${mote_id}`] = label === '1';
}

for (const [name, rows] of Object.entries({ room, motes }))
  console.log(`${name}: ${await withResources((scope) => checkReports(rows, scope))} figures are equal.`);
process.exit(0);

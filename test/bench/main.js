// npm run bench [-- SCENARIO… --runs N --quick]
// A scenario is a file in scenarios/ whose default export is given { quick, compare, ratio }.
import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { withResources } from '../support/resources.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean', default: false }, runs: { type: 'string' } },
});
const runs = Number(values.runs ?? (values.quick ? 1 : 5));

const median = (samples) => {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
};
const short = (number) => String(Number(number.toPrecision(3)));
const spread = (samples) =>
  `${short(median(samples))} (${short(Math.min(...samples))} to ${short(Math.max(...samples))})`;

/**
 * Runs each contender in turn, several times over, and prints each measure's median and range.
 * A contender is given { scratch, launch, atEnd }, and gives numbers by the names of its measures.
 */
async function compare(title, contenders, { rounds = runs } = {}) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, {}]));
  for (let round = 0; round < Math.min(rounds, runs); round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      for (const [measure, value] of Object.entries(await withResources(contender))) {
        results[name][measure] = [...(results[name][measure] ?? []), value];
      }
    }
  }
  const measures = [...new Set(Object.values(results).flatMap(Object.keys))];
  console.log(`\n### ${title}\n\n| | ${measures.join(' | ')} |\n|${' --- |'.repeat(measures.length + 1)}`);
  for (const [name, own] of Object.entries(results)) {
    console.log(`| ${name} | ${measures.map((measure) => (own[measure] ? spread(own[measure]) : '')).join(' | ')} |`);
  }
  console.log();
  return results;
}

/** Prints ours over theirs, round by round, for two lists of samples from `compare`, against `atMost` or `atLeast`. */
function ratio(label, ours, theirs, { atMost, atLeast } = {}) {
  const ratios = ours.map((value, i) => value / theirs[i]);
  const met = median(ratios) <= (atMost ?? Infinity) && median(ratios) >= (atLeast ?? 0);
  const target = atMost === undefined ? atLeast && `at least ${atLeast}` : `at most ${atMost}`;
  console.log(`- ${label}: ${spread(ratios)}${target ? `; ${target}: ${met ? 'met' : 'MISSED'}` : ''}`);
}

const known = readdirSync(new URL('scenarios', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no scenario "${unknown}". There are: ${known.join(', ')}.`);
  process.exit(2);
}

const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`${machine}, Node ${process.versions.node}. Medians, with their range.`);
if (values.quick) console.log('--quick only shows that the scenarios run. Its figures mean nothing.');
for (const name of positionals.length > 0 ? positionals : known) {
  const { default: scenario } = await import(`./scenarios/${name}.js`);
  await scenario({ quick: values.quick, compare, ratio });
}
process.exit(0);

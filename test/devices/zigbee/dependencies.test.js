// What the child takes for granted about the versions of herdsman and its converters that are in use.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const require = createRequire(import.meta.url);
const MODULES = join(import.meta.dirname, '../../../node_modules');

/** What Node 22 to 26 have and Node 20.19 lacks. */
const NEWER_BUILT_INS = [
  /Promise\.(withResolvers|try)\b/,
  /(Object|Map)\.groupBy|Array\.fromAsync|RegExp\.escape|Error\.isError|JSON\.rawJSON|Math\.(f16round|sumPrecise)/,
  /\b(Iterator\.(from|concat)|Float16Array|(Async)?DisposableStack|URLPattern|Temporal\.\w+|new WebSocket)\b/,
  /Uint8Array\.from(Hex|Base64)|\.(toBase64|setFromHex|transferToFixedLength|getOrInsert\w*|globSync)\(/,
  /\.(union|intersection|difference|symmetricDifference|isSubsetOf|isSupersetOf|isDisjointFrom)\(/,
  /(\.(keys|values|entries)\(\)|(Iterator|matchAll)\([^()]*\))\s*\.(map|filter|find|some|every|reduce|forEach|flatMap|take|drop|toArray)\(/,
  /node:sqlite/,
];

test('the only built-in that Node 20 lacks, and that the Zigbee libraries use, is the one with a polyfill', () => {
  const anyOfThem = new RegExp(NEWER_BUILT_INS.map(({ source }) => source).join('|'), 'g');
  const used = ['zigbee-herdsman', 'zigbee-herdsman-converters', 'zigbee-on-host', 'debounce'].flatMap((name) =>
    readdirSync(join(MODULES, name), { recursive: true })
      .filter((file) => file.endsWith('.js') && !file.includes('node_modules'))
      .flatMap((file) => readFileSync(join(MODULES, name, file), 'utf8').match(anyOfThem) ?? []),
  );
  expect([...new Set(used)]).toEqual(['Promise.withResolvers']);
});

test.each([
  ['z-stack', 'zStackAdapter'],
  ['ember', 'emberAdapter'],
  ['ezsp', 'ezspAdapter'],
  ['zboss', 'zbossAdapter'],
  ['zigate', 'zigateAdapter'],
  ['zoh', 'zohAdapter'],
])(
  'the %s adapter loads, and sends its frames through the queue that expired commands are stopped in',
  (kind, file) => {
    const adapter = Object.values(require(`zigbee-herdsman/dist/adapter/${kind}/adapter/${file}.js`)).find(
      (exported) => exported?.prototype?.sendZclFrameToEndpoint,
    );
    expect(String(adapter.prototype.sendZclFrameToEndpoint)).toContain('this.queue.execute(');
  },
);

test('herdsman writes its files only in the two methods that are taken over', () => {
  const { Controller } = require('zigbee-herdsman');
  const { Database } = require('zigbee-herdsman/dist/controller/database.js');
  const writing = ({ prototype }) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([name, { value }]) => name !== 'constructor' && /writeFileSync/.test(value))
      .map(([name]) => name);
  expect([writing(Controller), writing(Database)]).toEqual([['backup'], ['write']]);
  expect(String(Controller.prototype.databaseSave)).toContain('this.database.write()');
  expect(Database.open(join(MODULES, 'absent.db')).entries).toEqual(new Map());
});

import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { KINDS } from '#schemas/kinds.js';
import { isSetting } from '#schemas/site.js';
import { commandsFor } from '../../support/cli.js';
import { newAjv, shipped } from '../../support/documents.js';
import { stallCommits } from '../../support/locked-disk.js';
import { linesOf, siteGateway } from '../../support/site-file.js';
import { scratch, until } from '../../support/system.js';

const BY_HAND = {
  admit: 'pairing',
  timezone: 'Europe/Berlin',
  units: 'imperial',
  location: { latitude: 52.5, longitude: 13.4 },
  mappings: [{ topic: 'shed/+', path: 'air.t', node: '{1}', property: 'temperature' }],
  'node/0012/name': 'Front hall',
  'node/0012/zone': 'Hall',
  'node/0012/placement': { hall: { x: 0.25, y: 0.5 } },
  'node/0012/hold': 30,
  'node/0012/timeout': 3600,
  'node/0012/cooldown': 5,
  'node/0012/warmup': 10,
  'node/0012/armed': false,
  'node/0012/trigger': '!contact',
  'node/0012/sensitivity': 'high',
  'node/0012/pin_code': '4711',
  'node/cold/ambient': false,
  'node/cold/temperature_offset': -0.5,
  'node/cold/limits': { temperature: { max: -15, for: 1200 }, co2: { max: 900 } },
  'node/cold/temperature_min': -30,
  'node/cold/temperature_max': -16,
  'node/cold/battery_min': 20,
  'node/cold/expected_interval': null,
  'node/cold/mute': 60,
  'node/lamp/zone': 'hall',
  'node/lamp/light': true,
  'zone/hall/zone': 'Ground floor',
  'zone/hall/name': 'no',
  'zone/hall/hold': 60,
  'zone/ground-floor/armed': false,
  'rule/light/definition': { off_after: 120, switch: ['zone/hall'], while: { motion: 'node/0012' } },
  'rule/light/name': 'Hall light',
  'rule/dawn/definition': parse('{when: {at: sunrise}, then: [{set: rule/light/enabled, to: false}]}'),
  'rule/light/enabled': false,
};

const EXPORTED = `gateway:
  admit: pairing
  timezone: Europe/Berlin
  units: imperial
  location: { latitude: 52.5, longitude: 13.4 }
  mappings:
    - { topic: shed/+, path: air.t, node: "{1}", property: temperature }

zones:
  ground-floor:
    name: Ground floor
    armed: false
  hall:
    name: "no"
    zone: ground-floor
    hold: 60

nodes:
  "0012":
    name: Front hall
    zone: hall
    model: PIR
    placement:
      hall: { x: 0.25, y: 0.5 }
    hold: 30
    timeout: 3600
    cooldown: 5
    warmup: 10
    armed: false
    trigger: "!contact"
    device:
      sensitivity: high
  cold:
    model: Probe
    address: cold
    ambient: false
    temperature_offset: -0.5
    limits:
      battery: { min: 20 }
      co2: { max: 900 }
      temperature: { max: -16, for: 1200, min: -30 }
    expected_interval: null
  lamp:
    zone: hall
    model: Bulb
    light: true

rules:
  dawn:
    when: { at: sunrise }
    then:
      - { set: rule/light/enabled, to: false }
  light:
    name: Hall light
    enabled: false
    while: { motion: node/0012 }
    switch: [ zone/hall ]
    off_after: 120
`;

async function fitted(flags) {
  const gateway = await siteGateway(flags);
  await gateway.fit('0012', 'PIR');
  await gateway.fit('cold', 'Probe');
  await gateway.fit('lamp', 'Bulb');
  return gateway;
}

test('a site with every kind of setting gives the same bytes at an empty gateway, before and after its nodes come', async () => {
  const [first, second] = [await fitted(), await siteGateway()];
  for (const [path, value] of Object.entries(BY_HAND))
    expect((await first.set(path, value)).code, path).toBeUndefined();
  expect(await first.export()).toBe(EXPORTED);
  expect(newAjv().validate(shipped('site.schema.json'), parse(EXPORTED))).toBe(true);

  expect(await second.apply(EXPORTED)).toMatchObject({ applied: true, mistakes: [] });
  expect(await second.export()).toBe(EXPORTED);
  expect((await second.apply(EXPORTED)).changes).toEqual([]);
  await second.restart();
  await second.set('pairing', 60);
  for (const [id, model] of Object.entries({ lamp: 'Bulb', cold: 'Probe', '0012': 'PIR' })) await second.fit(id, model);
  expect([await second.export(), second.state('planned'), second.devices.commands]).toEqual([
    EXPORTED,
    [],
    ['0012 sensitivity high'],
  ]);

  const { version } = second.running.store;
  const again = [await second.apply(EXPORTED, 'prune'), await first.apply((await first.http('site?format=json')).body)];
  expect([again, second.running.store.version]).toMatchObject([[{ changes: [] }, { changes: [] }], version]);
});

test('the schema has each setting of each kind, and refuses a misspelt one', () => {
  const schema = shipped('site.schema.json');
  for (const { name: kind, properties } of Object.values(KINDS)) {
    const entry = JSON.stringify(schema.properties[kind === 'gateway' ? kind : `${kind}s`]);
    for (const [name, property] of Object.entries(properties))
      if (isSetting(name, property) && name !== 'definition') expect(entry).toContain(`"${name}":`);
  }
  expect(newAjv().validate(schema, { nodes: { hall: { hodl: 5 } } })).toBe(false);
});

test('any name is exported so that it reads back as it was', async () => {
  const gateway = await siteGateway();
  const name = fc.string({
    unit: fc.constantFrom(...'01.e-: #"\'“”‘’\u00a0\n\t\\~&*[{aé\u2028\u0085\x1b'),
    minLength: 1,
  });
  const names = ['null', '0x1F', '1e3', 'true', '“Hall”', 'a:\u00a0b', ...fc.sample(name, 300)].filter((each) =>
    each.trim(),
  );
  const nodes = Object.fromEntries(names.map((each, i) => [`n${i}`, { name: each }]));
  await gateway.apply(
    JSON.stringify({ nodes }).replace(/[^ -~]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
  const text = await gateway.export();
  expect(parse(text).nodes).toEqual(nodes);
  expect(await gateway.apply(text)).toMatchObject({ changes: [], mistakes: [] });
});

test('each mistake is named by its line, and then nothing is changed', async () => {
  const gateway = await fitted();
  const before = await gateway.export();
  const outcome = await gateway.apply(`gateway:
  timezone: Mars/Olympus
  pairing: 60
  mappings:
    - {topic: a/b, node: a, property: x}
    - {topic: a/c, node: a}
zone: {}
models:
  PIR:
    device: {interval: 9000}
zones:
  a: {zone: b}
  b: {zone: a}
nodes:
  cold:
    name: Freezer
    temperature: 5
    limits:
      temperature:
        max: warm
  Porch: {}
  porch:
    hodl: 5
    cooldown: -1
    replaces: cold
    temperature_min: 9
    temperature_max: 2
rules:
  light:
    while: {motion: node/porch}
    switch:
      - node/lamp
      - node/lump
  empty: {name: Nothing}
  typo: {when: {event: node/porch/pres}, then: [{notify: x}]}
`);
  const expected = [
    /^2 timezone must be/,
    /^3 pairing is a command/,
    /^6 "property" of mapping 2/,
    /^7 .*Did you mean "zones"/,
    /^10 For the node "0012": interval must be a number from 1 to 600/,
    /^13 A zone cannot lie in itself/,
    /^17 temperature is a reading/,
    /^20 limits.temperature.max must be/,
    /^21 An id must be/,
    /^22 limits.temperature.min \(9\) must stay below/,
    /^23 .*Did you mean "hold"/,
    /^24 cooldown must be/,
    /^25 replaces does not belong/,
    /^33 There is no node\/lump/,
    /^34 It must be a table with one of the keys while, when/,
    /^35 A node has no event "pres"/,
  ];
  expect(linesOf(outcome)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  for (const [text, mistake] of [
    ['nodes:\n  a: {}\n  a: {}', /^3 .*unique/],
    ['nodes:\n\ta: {}', /^2 .*Tabs/],
    ['nodes:\n  a: *b', /^2 .*alias/],
    ['nodes:\n  - hall', /^1 nodes must be a table/],
    [`nodes:\n  a:\n    device: {x: ${'['.repeat(20)}${']'.repeat(20)}}`, /^3 .*nested/],
    [`a: ${'['.repeat(9000)}${']'.repeat(9000)}`, /^1 This is not valid/],
    ['```yaml\nnodes: {}\n```', /^1 .*Remove the line with ```/],
    ['zones:\n  hall: {name: Lobby}\nnodes:\n  a: {zone: HALL}', /^4 There is no zone "HALL". Did you mean "hall"/],
    ['nodes:\n  a:\n    limits: {co2: {max: "900"}}', /^3 .*without quotes/],
    ['# Nothing yet', /^1 A site file is a table/],
  ])
    expect(linesOf(await gateway.apply(text, 'prune'))).toEqual([expect.stringMatching(mistake)]);
  expect((await gateway.apply('zones: {hall: }\nnodes: {a: {zone: hal}}', 'dry_run')).notes).toEqual([
    'These zones are new, and not listed under "zones": hal.',
  ]);
  expect((await gateway.apply('gateway: {units: imperial}', 'dryrun')).reason).toMatch(/"dryrun" is unknown/);
  expect([await gateway.export(), gateway.devices.commands]).toEqual([before, []]);
});

test('values are read as people write them, and things may name one another in any order', async () => {
  const gateway = await fitted();
  await gateway.apply('zones: {inner: {zone: outer}, outer: }');
  const text = `rules:
  once: {when: {event: rule/twice/ran}, then: [{set: rule/once/enabled, to: false}]}
  twice: {when: {event: rule/once/ran}, then: [{notify: Hello}]}
nodes:
  0012: &pir {name: 007, hold: 2m, armed: no, zone: Room 5, interval: 30}
  cold: {temperature_max: 5°F}
  __proto__: {<<: {hold: 1}, address: 0x00158D0001}
zones:
  outer: {zone: inner}
  inner: {zone: null}
  r5: {name: Room 5}
`;
  expect(linesOf(await gateway.apply(text))).toEqual([]);
  const paths = ['name', 'hold', 'armed', 'zone', 'interval'].map((name) => `node/0012/${name}`);
  expect([...paths, 'node/cold/temperature_max', 'zone/outer/zone', 'rule/once/status'].map(gateway.state)).toEqual([
    ...['007', 120, false, 'r5', 30],
    ...[-15, 'inner', 'idle'],
  ]);
  expect(await gateway.export()).toContain('  __proto__:\n    address: "0x00158D0001"\n    hold: 1\n');
  expect((await gateway.apply(text)).changes).toEqual([]);
});

test("a model's and a zone's settings reach its nodes, also later ones, and are exported once", async () => {
  const gateway = await fitted();
  await gateway.set('node/cold/limits', { co2: { max: 900 } });
  await gateway.fit('porch', 'PIR');
  await gateway.apply(`models:
  PIR: {hold: 30, cooldown: 5, device: {sensitivity: high}}
  Probe: {battery_min: 20}
zones:
  all: {each_node: {hold: 45, limits: {temperature: {max: -15}}, device: {interval: 10}}}
  room: {zone: all, each_node: {hold: 60}}
nodes:
  0012: {zone: room}
  porch: {cooldown: 0}
  cold: {zone: all}
`);
  await gateway.fit('later', 'PIR');
  const settings = (id) =>
    ['hold', 'cooldown', 'sensitivity', 'interval'].map((name) => gateway.state(`node/${id}/${name}`));
  expect(['0012', 'porch', 'later'].map(settings)).toEqual([
    [60, 5, 'high', 10],
    [30, 0, 'high', 60],
    [30, 5, 'high', 60],
  ]);
  expect(gateway.state('node/cold/limits')).toEqual({
    co2: { max: 900 },
    battery: { min: 20 },
    temperature: { max: -15 },
  });

  await gateway.set('node/cold/battery_min', null);
  await gateway.set('node/later/hold', 1);
  await gateway.apply('nodes: {later: {name: Later}}');
  const text = await gateway.export();
  expect(parse(text).nodes).toEqual({
    '0012': { zone: 'room', model: 'PIR' },
    cold: { zone: 'all', model: 'Probe', limits: { battery: null, co2: { max: 900 } } },
    lamp: { model: 'Bulb' },
    later: { name: 'Later', model: 'PIR', hold: 1 },
    porch: { model: 'PIR', cooldown: 0 },
  });
  const second = await siteGateway();
  await second.apply(text);
  expect([await second.export(), (await gateway.apply(text)).changes]).toEqual([text, []]);
  await second.fit('cold', 'Probe');
  await second.fit('porch', 'PIR');
  expect(await second.export()).toBe(text);
});

test('only prune removes things and resets settings, and it breaks no rule that the file keeps', async () => {
  const gateway = await fitted();
  await gateway.apply(EXPORTED);
  await gateway.apply('nodes: {shed: {zone: yard}}\nmodels: {PIR: {warmup: 1}}');
  const text = 'nodes: {0012: {hold: 30}, lamp: {zone: hall}}';
  expect((await gateway.apply(text)).changes).toEqual([]);
  const keeps = `${text}\nrules:\n  frost: {while: {value: node/cold/temperature, below: 5}, switch: [node/lamp]}`;
  await gateway.apply(keeps);
  expect(linesOf(await gateway.apply(keeps, 'prune'))).toEqual(['3 This would break the rule. There is no node/cold.']);

  const { changes } = await gateway.apply(text, 'prune');
  expect(
    changes
      .filter(({ action }) => action === 'remove')
      .map(({ id }) => id)
      .sort()
      .join(),
  ).toBe('PIR,cold,dawn,frost,ground-floor,light,shed,yard');
  expect(parse(await gateway.export())).toEqual({
    gateway: { timezone: 'Europe/Berlin' },
    zones: { hall: {} },
    nodes: {
      '0012': { model: 'PIR', hold: 30, device: { sensitivity: 'high' } },
      lamp: { zone: 'hall', model: 'Bulb' },
    },
  });
  expect([gateway.state('node/0012/name'), (await gateway.apply(text, 'prune')).changes]).toEqual(['0012', []]);
});

test('a rule that the file disables switches nothing on its way in, and neither does a dry run', async () => {
  const gateway = await fitted();
  const rule = 'while: {from: "00:00", to: "23:59"}, switch: [node/lamp]';
  await gateway.apply(`rules: {day: {${rule}}}`, 'dry_run');
  await gateway.apply(`rules: {day: {${rule}, enabled: false}}`);
  expect([gateway.states('rule/day/status'), gateway.devices.commands]).toEqual([['disabled'], []]);
  await gateway.apply('rules: {day: {enabled: true}}');
  await until(() => gateway.devices.commands.length === 1);
});

test('a power cut at any commit leaves all of a file or none of it', async () => {
  const gateway = await fitted();
  const [before, { writer }, cuts] = [await gateway.export(), gateway.running.store, []];
  await gateway.running.store.commit();
  const call = writer.call.bind(writer);
  writer.call = async (name, ...args) => {
    const result = await call(name, ...args);
    if (name !== 'write') return result;
    cuts.push(scratch());
    // A file that is being written may be gone before it is copied.
    cpSync(gateway.data, cuts.at(-1), { recursive: true, filter: (path) => !path.endsWith('.new') });
    return result;
  };
  await gateway.apply(EXPORTED);
  await gateway.running.store.commit();
  writer.call = call;
  const found = [];
  for (const data of cuts) found.push(await (await siteGateway({ data })).export());
  expect([...new Set(found)]).toEqual([before, EXPORTED]);
  // One cut came after the promise and before its effect.
  expect(found.filter((text) => text === EXPORTED).length).toBeGreaterThan(1);
});

test('a file that the site has outrun on its way to the disk changes nothing', async () => {
  const gateway = await fitted();
  const release = stallCommits(gateway);
  const by = { name: 'installer', role: 'installer' };
  gateway.running.setters.set({ thing: { kind: 'node', id: 'cold' }, property: 'remove', value: true, by });
  const set = (id) => ({ thing: { kind: 'node', id }, property: 'name', value: 'New', by });
  const batch = gateway.running.setters.setAll([set('lamp'), set('cold')]);
  release();
  expect(await batch).toMatchObject({ code: 'conflict' });
  expect(await gateway.export()).not.toContain('New');
});

test('the commands print the file, the difference and the mistakes', async () => {
  const gateway = await fitted();
  const [cli, file] = [commandsFor(gateway), join(scratch(), 'site.yaml')];
  writeFileSync(file, '\ufeffnodes:\r\n  lamp: {name: Lampe à pied}\r\n  porch: {hold: 5}\r\n', 'utf16le');
  expect((await cli('apply', file, '--dry-run')).out).toBe(
    'change node/lamp\n    name: default -> "Lampe à pied"\nplan node/porch\n    hold: 5\n\n2 changes would be made. Nothing was changed.\n',
  );
  expect((await cli('apply', file)).out).toMatch(/2 changes made/);
  expect((await cli('export')).out).toBe(await gateway.export());
  writeFileSync(file, 'nodes:\n  lamp: {hold: long}');
  expect(await cli('apply', file)).toMatchObject({
    code: 1,
    err: expect.stringMatching(/site.yaml, line 2: hold must be.*\nNothing was changed, because of 1 mistake/),
  });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandsFor } from '../../support/cli.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { obedientDevices } from '../../support/obedient.js';
import { blocksIn } from '../../support/pages.js';
import { scratch } from '../../support/system.js';

async function site() {
  const devices = obedientDevices();
  const gateway = await testGateway({ clock: new FakeClock(), extraDrivers: devices.drivers });
  devices.plug('lamp');
  await gateway.publish('mote/hall', { motion: 0, illuminance: 5 });
  await gateway.set('node/hall/name', 'Front hall');
  const folder = scratch();
  const file = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const ids = async () => (await gateway.http('rules')).body.map(({ id }) => id);
  return { gateway, devices, cli: commandsFor(gateway), file, ids };
}

test("the manual's first rule is set, shown at work, tried, disabled and removed", async () => {
  const { gateway, devices, cli, file, ids } = await site();
  const rules = file('rules.yaml', blocksIn('rules.md', 'yaml')[0]);
  expect((await cli('rules', 'set', rules)).out).toMatch(
    /^hall +new +Keep lamp on while Front hall sees motion.*1 rule set/s,
  );
  const watching = await cli.begin(['watch', 'rule/hall', '--events', '--count', '1']);
  await gateway.advance(1);
  for (const level of [1, 0]) await gateway.publish('mote/hall/motion', level);
  await gateway.advance(1);
  expect([await watching.ended, watching.out]).toEqual([
    0,
    expect.stringMatching(/rule\/hall +event ran cause=node\/hall/),
  ]);

  const [list, shown, tried, status, again] = await Promise.all([
    cli('rules'),
    cli('rules', 'show', 'hall'),
    cli('rules', 'try', 'hall'),
    cli('status'),
    cli.json('rules', 'set', rules),
  ]);
  expect(list.out).toMatch(/^hall +hall +active until 2026-03-01 17:02:01 +Keep lamp on/m);
  expect(shown.out).toMatch(/^off_after: 120$.*17:00:01 +ran +Set off by Front hall’s motion/ms);
  expect(tried.out).toMatch(/17:00:01 +still running.*would have switched on once/s);
  expect(status.out).toMatch(/^Nodes +2:.*^Rules +1: 1 active/ms);
  expect(again.rules).toMatchObject([{ id: 'hall', change: 'same' }]);

  await cli('rules', 'disable', 'hall');
  expect(devices.commands).toEqual(['lamp on true', 'lamp on false']);
  expect((await cli('set', 'lamp', 'remove')).out).toMatch(/These rules need it.*: rule\/hall\./);
  expect([(await cli('rules', 'remove', 'rule/hall')).code, await ids()]).toEqual([0, []]);
});

test('a file may have names and durations, and a name that is unclear is refused', async () => {
  const { gateway, devices, cli, file } = await site();
  devices.plug('fan');
  await gateway.set('node/lamp/name', 'Hall/Lamp');
  const rules = file(
    'named.yaml',
    `when: {value: node/front hall/illuminance, below: 20, for: 2m}
then: [{toggle: node/Hall/Lamp}, {wait: 1h}, {set: node/Hall/Lamp/on, to: false}, {publish: a, payload: {wait: 1h}}]`,
  );
  expect((await cli('rules', 'try', rules)).code).toBe(0);
  expect((await cli.json('rules', 'set', rules)).rules[0].definition).toEqual({
    when: { value: 'node/hall/illuminance', below: 20, for: 120 },
    // biome-ignore lint/suspicious/noThenProperty: The language has this word.
    then: [
      { toggle: 'node/lamp' },
      { wait: 3600 },
      { set: 'node/lamp/on', to: false },
      { publish: 'a', payload: { wait: '1h' } },
    ],
  });
  await gateway.set('node/fan/name', 'Hall/Lamp');
  expect((await cli('rules', 'set', rules)).err).toMatch(/line 2: then\[0\].toggle: Several nodes are called/);
  await gateway.set('node/hall/name', 'Porch');
  expect((await cli('rules', 'set', rules)).err).toMatch(/line 1: when.value: No node has the id or name/);

  expect((await cli('rules', 'named')).err).toContain('has no command "named". It has list, show');
  for (const word of ['on', 'off']) await cli('set', 'fan', word);
  expect(devices.commands).toEqual(['fan on true', 'fan on false']);
  expect((await cli('set', 'hall', 'battery_min', '30%')).out).toContain('battery_min = 30 %');
});

test('each mistake in a file is named by its line, and then no rule is set', async () => {
  const { cli, file, ids } = await site();
  const text = `good:
  while: {motion: node/hall}
  switch: [node/lamp]
spelt:
  while: {motion: node/hall}
  switch: [node/lamp]
  of_after: 5
gone:
  when: {event: rule/good/ran}
  then:
    - set: rule/good/enabled
      to: false
    - toggle: node/lump
Bad Id: {}
`;
  const { code, err } = await cli('rules', 'set', file('site.yaml', text));
  expect([code, await ids()]).toEqual([1, []]);
  expect(err.split('\n').slice(0, 4)).toEqual([
    expect.stringContaining('site.yaml, line 7: spelt.of_after: There is no such key'),
    expect.stringContaining('line 13: gone.then[1]: There is no node/lump.'),
    expect.stringContaining('line 14: Bad Id: An id must be'),
    expect.stringContaining('Nothing was changed, because of 3 mistakes.'),
  ]);
});

test("a single rule takes its file's name, and a rule may name one that comes later in its file", async () => {
  const { cli, file, ids } = await site();
  const light = { while: { motion: 'node/hall' }, switch: ['node/lamp'] };
  const single = file('night.json', `\ufeff${JSON.stringify(light, null, '\t').replaceAll('\n', '\r\n')}`);
  const table = `first: {when: {event: rule/second/ran}, then: [{notify: Lit}]}\nsecond: ${JSON.stringify(light)}`;
  const runs = [
    await cli('rules', 'set', single),
    await cli('rules', 'set', single, '--id', 'dry', '--dry-run'),
    await cli('rules', 'set', file('two.yaml', table)),
  ];
  expect([runs.map(({ err }) => err), await ids()]).toEqual([
    ['', '', ''],
    ['night', 'first', 'second'],
  ]);
});

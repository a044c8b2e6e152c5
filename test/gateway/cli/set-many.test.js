import { expect, test } from 'vitest';
import { commandsFor } from '../../support/cli.js';
import { siteGateway } from '../../support/site-file.js';

test('set gives each node of a zone or a model its own result', async () => {
  const gateway = await siteGateway();
  for (const [id, model] of Object.entries({ hall: 'PIR', shed: 'PIR', cold: 'Probe', ice: 'Probe' }))
    await gateway.fit(id, model);
  await gateway.apply(
    'zones: {room: {zone: Ground floor}}\nnodes: {hall: {zone: room}, cold: {zone: room}, ice: {temperature_min: 0}}',
  );
  gateway.devices.asleep = true;
  const cli = commandsFor(gateway);
  const [zone, refused, waiting, removal] = await Promise.all([
    cli('set', '--zone', 'Ground floor', 'hold', '2m'),
    cli('set', '--model', 'probe', 'temperature_max', '-15'),
    cli('set', '--model', 'PIR', 'sensitivity', 'high', '--wait', '0', '--json'),
    cli('set', '--zone', 'room', 'remove'),
  ]);
  expect(zone).toMatchObject({
    code: 0,
    out: expect.stringMatching(/^hall +hall +confirmed +120 s\ncold +cold +skipped +It has no motion/m),
  });
  expect(refused).toMatchObject({
    code: 1,
    out: expect.stringMatching(/^ice .*rejected .*must stay below.*\n\n1 confirmed, 1 rejected\.$/m),
  });
  expect([waiting.code, JSON.parse(waiting.out)]).toMatchObject([
    2,
    [
      { id: 'hall', final: false },
      { id: 'shed', final: false },
    ],
  ]);
  expect(removal).toMatchObject({ code: 1, err: 'remove is set for one node at a time.\n' });
  expect(['hall/hold', 'shed/hold', 'cold/temperature_max'].map((path) => gateway.state(`node/${path}`))).toEqual([
    120, 0, -15,
  ]);
});

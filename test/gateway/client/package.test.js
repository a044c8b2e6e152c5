import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';
import { launch, ROOT, scratch } from '../../support/system.js';

test('importing the client pulls in the mqtt package and nothing of the server', async () => {
  const { metafile } = await build({
    stdin: { contents: "export * from 'motegate/client'", resolveDir: ROOT },
    ...{ absWorkingDir: ROOT, bundle: true, write: false, metafile: true, format: 'esm' },
  });
  const foreign = Object.keys(metafile.inputs).filter((path) => !/^(<|dist\/(gateway\/client|schemas)\/)/.test(path));
  expect(foreign).toEqual([expect.stringMatching(/node_modules\/mqtt\/dist\/mqtt\.esm\.js$/)]);
  expect(Object.keys(await import('motegate/client'))).toEqual(['MeshError', 'connect', 'historyClient']);
});

test("installed from a gateway, it runs alone, and its types know each property's values", {
  timeout: 180_000,
}, async () => {
  const [gateway, folder] = [await testGateway(), scratch()];
  async function run(command, ...args) {
    const child = launch(command, args, { cwd: folder });
    expect(await child.ended, child.output).toBe(0);
    return child.out;
  }
  writeFileSync(join(folder, 'package.json'), '{"private":true}');
  writeFileSync(
    join(folder, 'client.tgz'),
    Buffer.from(await (await fetch(`${gateway.httpUrl}/client.tgz`)).arrayBuffer()),
  );
  await run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', './client.tgz');
  const installed = readdirSync(join(folder, 'node_modules'));
  expect(['mqtt', 'aedes', 'zod'].filter((name) => installed.includes(name))).toEqual(['mqtt']);

  await gateway.publish('mote/hall/temperature', '21.5');
  const program = `import { connect, historyClient } from 'motegate/client';
    const login = { username: 'viewer', password: '${gateway.password('viewer')}' };
    const mesh = await connect('${gateway.mqttUrl}', login);
    const { sensors } = await historyClient('${gateway.httpUrl}/#/reports', login).temperatures();
    console.log(mesh.node('hall').state.temperature.value, sensors[0].max);
    await mesh.close();`;
  expect(await run(process.execPath, '--input-type=module', '--eval', program)).toBe('21.5 21.5\n');

  writeFileSync(
    join(folder, 'user.mts'),
    `import { connect, historyClient, type Incident, type RuleDefinition } from 'motegate/client';
     const mesh = await connect('mqtt://localhost');
     const [hall, rule] = [mesh.node('hall'), mesh.rule('hall')];
     export const celsius: number | undefined = hall.state.temperature?.value;
     hall.on('motion', (event): boolean => event.first);
     await Promise.all([hall.set('timeout', null), hall.set('sensitivity', 'high')]);
     hall.on('press', (event): string => event.action);
     export const by: string | undefined = (await hall.set('toggle', true)).by ?? hall.state.on?.by;
     await hall.set('color', hall.state.color?.value ?? '#ff8000', { transition: 2 });
     const light: RuleDefinition = { while: { motion: 'node/hall' }, switch: ['zone/stairs'], if: [{ days: ['mon'] }] };
     await rule.set('definition', rule.state.definition?.value ?? light);
     rule.on('ran', (event): string => event.cause);
     rule.on('skipped', (event): string => event.reason);
     await hall.set('limits', { temperature: { max: -15, for: 1200 } });
     await hall.set('acknowledge', { alarm: hall.state.alarm_details?.value[0]?.alarm ?? 'silence' });
     hall.on('alarm', (event): 'warning' | 'critical' => event.severity);
     // @ts-expect-error
     await hall.set('limits', { temperature: { above: -15 } });
     export const lit: boolean | undefined = mesh.zone('stairs').state.on?.value;
     const [warmest, moving] = await historyClient('').history(['node/a/temperature:max', 'zone/b/motion']);
     export const pair: [number, boolean] = [warmest.points[0].value, moving.points[0].value];
     export const incidents: readonly Incident[] = await historyClient('').incidents({ from: new Date() });
     export const share: number | null = (await historyClient('').occupancy()).zones[0].week[0][9];
     // @ts-expect-error
     export const text: string = warmest.points[0].value;
     // @ts-expect-error
     await rule.set('definition', { while: { motion: 'node/hall' }, switch: ['node/lamp'], of_after: 1 });
     // @ts-expect-error
     await mesh.zone('stairs').set('brightness', 'dim');
     // @ts-expect-error
     await hall.set('color', 0xff8000);
     // @ts-expect-error
     await hall.set('hold', 'long');
     // @ts-expect-error
     hall.state.motion = undefined;`,
  );
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 user.mts'.split(' ');
  await run(process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags);
});

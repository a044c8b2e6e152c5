import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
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

test("its types know each property's values, and that state is read-only", async () => {
  const folder = scratch();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/motegate'));
  writeFileSync(
    join(folder, 'user.mts'),
    `import { connect, historyClient, type RuleDefinition } from 'motegate/client';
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
  const flags = '--noEmit --listFiles --strict --skipLibCheck --module nodenext --target es2023 user.mts'.split(' ');
  const tsc = launch(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags], { cwd: folder });
  expect(await tsc.ended, tsc.output).toBe(0);
  expect(tsc.output).toContain('rule-definition');
  expect(tsc.output).not.toContain('/zod/');
});

// Part of `npm run build`. It leaves the console's few files in dist, gzipped, as the gateway sends them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const here = fileURLToPath(new URL('.', import.meta.url));
const outdir = join(here, '../../dist/gateway/console');

const { outputFiles } = await build({
  absWorkingDir: here,
  entryPoints: ['main.tsx', 'styles/index.css'].map((file) => ({ in: file, out: 'console' })),
  outdir,
  write: false,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome111', 'safari16.2', 'firefox115'],
  logLevel: 'warning',
});
const copied = ['index.html', 'icon.svg'].map((path) => ({ path, contents: readFileSync(join(here, path)) }));

mkdirSync(outdir, { recursive: true });
for (const { path, contents } of [...outputFiles, ...copied]) {
  writeFileSync(join(outdir, `${basename(path)}.gz`), gzipSync(contents, { level: 9 }));
}

// The bundle holds copies of these, and their licences ask that the notice goes with each copy.
const notices = ['preact/LICENSE', 'uplot/LICENSE', 'uqr/LICENSE', 'yaml/LICENSE', 'mqtt/LICENSE.md'].map(
  (file) => `${file}\n\n${readFileSync(join(here, '../../node_modules', file), 'utf8')}`,
);
writeFileSync(join(outdir, 'LICENSES.txt'), notices.join('\n\n'));

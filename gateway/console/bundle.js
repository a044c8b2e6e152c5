// Part of `npm run build`. It leaves the console's files in dist, gzipped, as the gateway sends them.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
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
  // What `lazy` imports becomes a chunk. Its name holds its hash, so a page never mixes the code of two versions.
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
  minify: true,
  format: 'esm',
  target: ['chrome111', 'safari16.2', 'firefox115'],
  logLevel: 'warning',
});
const copied = ['index.html', 'icon.svg'].map((file) => ({
  path: join(outdir, file),
  contents: readFileSync(join(here, file)),
}));

rmSync(join(outdir, 'chunks'), { recursive: true, force: true });
mkdirSync(join(outdir, 'chunks'), { recursive: true });
for (const { path, contents } of [...outputFiles, ...copied]) {
  writeFileSync(`${path}.gz`, gzipSync(contents, { level: 9 }));
}

// The bundle holds copies of these, and their licences ask that the notice goes with each copy.
const notices = [
  'any-ascii/LICENSE',
  'preact/LICENSE',
  'uplot/LICENSE',
  'uqr/LICENSE',
  'yaml/LICENSE',
  'mqtt/LICENSE.md',
].map((file) => `${file}\n\n${readFileSync(join(here, '../../node_modules', file), 'utf8')}`);
writeFileSync(join(outdir, 'LICENSES.txt'), notices.join('\n\n'));

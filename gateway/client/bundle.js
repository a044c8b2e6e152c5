// Part of `npm run build`. It makes the files that the gateway serves as /client.js and /client.tgz.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { createTarGzip } from 'nanotar';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

await build({
  entryPoints: [path('index.ts')],
  outfile: path('../../dist/gateway/client/browser.js'),
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome105', 'safari16', 'firefox115'],
  // The bundle holds a copy of the mqtt package, whose licence asks that its notice goes with each copy.
  banner: { js: `/*! Includes MQTT.js:\n\n${readFileSync(path('../../node_modules/mqtt/LICENSE.md'), 'utf8')}*/` },
  logLevel: 'warning',
});

const { outputFiles } = await build({
  entryPoints: [path('index.ts')],
  write: false,
  bundle: true,
  packages: 'external',
  format: 'esm',
  target: 'es2022',
  logLevel: 'warning',
});

// The small package has the gateway's name and paths, so `motegate/client` is the import with either of them.
const read = (name) => readFileSync(path(`../../${name}`), 'utf8');
const { name, version, license, type, engines, exports, dependencies } = JSON.parse(read('package.json'));
const manifest = {
  ...{ name, version, description: "motegate's typed client, without the gateway", license, type, engines },
  exports: { './client': exports['./client'] },
  dependencies: { mqtt: dependencies.mqtt },
};
const declarations = readdirSync(path('../../dist'), { recursive: true })
  .filter((file) => file.endsWith('.d.ts'))
  .map((file) => `dist/${file.replaceAll('\\', '/')}`);
const files = [
  ['package.json', JSON.stringify(manifest, null, 2)],
  ['dist/gateway/client/index.js', outputFiles[0].text],
  ...['LICENSE', ...declarations.sort()].map((file) => [file, read(file)]),
].map(([file, data]) => ({ name: `package/${file}`, data }));
// A fixed date gives each build of one version the same checksum, which users' lockfiles hold.
writeFileSync(path('../../dist/client.tgz'), await createTarGzip(files, { attrs: { mtime: 0 } }));

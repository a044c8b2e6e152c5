// Part of `npm run build`. It makes the one file that the gateway serves as /client.js.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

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

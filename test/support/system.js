// Folders, ports and processes that go away with the test that made them.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const MAIN = join(ROOT, 'dist/gateway/main.js');

/** Waits until `probe` gives something truthy, and gives that. */
export const until = (probe) => vi.waitUntil(probe, { timeout: 60_000, interval: 20 });

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'motegate-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** From below the range that the system hands out, so that no outgoing socket takes it during a restart. */
export async function freePort() {
  const port = randomInt(10_000, 20_000);
  const server = createServer().listen(port, '127.0.0.1');
  if (!(await once(server, 'listening').catch(() => undefined))) return freePort();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program. `output` is all that it has printed, and `ended` gives its exit code or signal. */
export function launch(command, args, { env, ...options } = {}) {
  // A developer's own variables could point a test at a real radio or database.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(MOTEGATE|INFLUXDB)_/.test(name));
  const child = spawn(command, args, { ...options, env: { ...Object.fromEntries(inherited), ...env } });
  Object.assign(child, { output: '', out: '', err: '' });
  for (const [stream, field] of [
    [child.stdout, 'out'],
    [child.stderr, 'err'],
  ]) {
    stream?.setEncoding('utf8').on('data', (text) => {
      child[field] += text;
      child.output += text;
    });
  }
  child.ended = once(child, 'close').then(([code, signal]) => code ?? signal);
  child.end = (signal = 'SIGKILL') => {
    child.kill(signal);
    return child.ended;
  };
  onTestFinished(() => child.end());
  return child;
}

/** Runs a motegate command to its end. */
export async function motegate(args, options) {
  const child = launch(process.execPath, [MAIN, ...args], options);
  const code = await child.ended;
  return { code, out: child.out, err: child.err };
}

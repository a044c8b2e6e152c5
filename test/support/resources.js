// Folders, ports and processes that go away with the test or benchmark that made them.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const MAIN = join(ROOT, 'dist/gateway/main.js');

/** Waits until `probe` gives something truthy, and gives that. */
export async function until(probe, seconds = 60) {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    const found = await probe();
    if (found) return found;
    if (performance.now() > deadline) throw new Error(`This never came true: ${probe}`);
    await sleep(20);
  }
}

/** Each of the test runner's workers has a range of its own, which it goes through in turn. */
const PORTS = { first: 11_000 + 1_000 * (Number(process.env.VITEST_POOL_ID ?? 0) % 9), taken: randomInt(1_000) };

/** From below the range that the system hands out, so that nothing takes it before it is used, or during a restart. */
export async function freePort() {
  const port = PORTS.first + (PORTS.taken++ % 1_000);
  const server = createServer().listen(port, '127.0.0.1');
  if (!(await once(server, 'listening').catch(() => undefined))) return freePort();
  await once(server.close(), 'close');
  return port;
}

/** `{ serial: ['a', 'b'], homeassistant: true }` as command-line arguments. */
export function toArguments(flags) {
  return Object.entries(flags).flatMap(([key, value]) =>
    value === true ? [`--${key}`] : [value].flat().flatMap((each) => [`--${key}`, String(each)]),
  );
}

/** `atEnd` registers a clean-up. The last one registered must run first. */
export function resources(atEnd) {
  function scratch() {
    const folder = mkdtempSync(join(tmpdir(), 'motegate-test-'));
    atEnd(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
    return folder;
  }

  /** Starts a program. `output` is all that it has printed, and `ended` gives its exit code or signal. */
  function launch(command, args, { env, ...options } = {}) {
    // A developer's own variables could point a test at a real radio or database.
    const inherited = Object.entries(process.env).filter(([name]) => !/^(MOTEGATE|INFLUXDB)_/.test(name));
    const child = spawn(command, args, { ...options, env: { ...Object.fromEntries(inherited), ...env } });
    Object.assign(child, { output: '', out: '', err: '' });
    for (const field of ['out', 'err']) {
      child[`std${field}`]?.setEncoding('utf8').on('data', (text) => {
        child[field] += text;
        child.output += text;
      });
    }
    child.ended = once(child, 'close').then(([code, signal]) => code ?? signal);
    child.end = (signal = 'SIGKILL') => {
      child.kill(signal);
      return child.ended;
    };
    atEnd(() => child.end());
    return child;
  }

  return { scratch, launch, atEnd };
}

/** Runs `work` with resources of its own, outside a test. */
export async function withResources(work) {
  const cleanUps = [];
  try {
    return await work(resources((cleanUp) => cleanUps.push(cleanUp)));
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

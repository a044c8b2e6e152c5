import { tmpdir } from 'node:os';
import { defineConfig } from 'vitest/config';
import { memoryFolder } from './test/support/memory-folder.js';
import { SlowestFirst } from './test/support/sequencer.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // Tests run the built product as Node does, its worker threads and child processes included.
    server: { deps: { external: [/\/dist\//] } },
    setupFiles: ['test/support/seed.js'],
    reporters: ['default', './test/support/skip-reporter.js'],
    // Most tests wait for sockets and disks, not for a core.
    maxWorkers: 4,
    // The product has no module-level state, so a worker loads it once for all its files.
    isolate: false,
    sequence: { sequencer: SlowestFirst },
    // One test's npm install can hold up another's fsync for so long that the gateway takes its disk for a failed one.
    env: { TMPDIR: process.env.TMPDIR ?? memoryFolder() ?? tmpdir() },
    // Generous, so that a busy machine fails nothing. No test measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 20 }, requireAssertions: true },
  },
});

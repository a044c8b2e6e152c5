// What processes cost, from Linux's /proc. Children are counted with their parents.
import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

const statOf = (pid) =>
  read(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');

export function withChildren(pids) {
  const all = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  const children = all.filter((pid) => pids.includes(Number(statOf(pid)[1]))).map(Number);
  return children.length > 0 ? [...pids, ...withChildren(children)] : pids;
}

export const isRunning = (pid) => /^[RSDT]$/.test(statOf(pid)[0]);

const sum = (pids, amountOf) => withChildren(pids).reduce((total, pid) => total + (amountOf(pid) || 0), 0);
const field = (pid, file, name) =>
  Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(read(`/proc/${pid}/${file}`))?.[1]);
const TICK_MICROSECONDS = 10_000;

/** User and system time of all threads, in microseconds. */
export const cpuOf = (pids) =>
  sum(pids, (pid) => (Number(statOf(pid)[11]) + Number(statOf(pid)[12])) * TICK_MICROSECONDS);

/** Resident memory, in MB. */
export const memoryOf = (pids) => (sum(pids, (pid) => field(pid, 'status', 'VmRSS')) * 1024) / 1e6;

/** Bytes handed to the storage layer. */
export const bytesWrittenBy = (pids) => sum(pids, (pid) => field(pid, 'io', 'write_bytes'));

export function percentile(samples, share) {
  return samples.toSorted((a, b) => a - b)[Math.min(samples.length - 1, Math.floor(samples.length * share))];
}

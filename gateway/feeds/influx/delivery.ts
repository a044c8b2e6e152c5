// Gets one batch into InfluxDB, working around lines that it will never take.
import type { WriteResult } from './server.js';

type Send = (body: Buffer) => Promise<WriteResult>;
type Write = (lines: readonly string[]) => Promise<WriteResult>;

export const toBody = (lines: readonly string[]) => Buffer.from(`${lines.join('\n')}\n`);

/** After any result but `stored` or `partial` the whole batch is sent again later, which duplicates no point. */
export async function deliver(body: Buffer, send: Send): Promise<WriteResult> {
  const result = await send(body);
  if (result.kind !== 'refused') return result;
  const lines = body.toString().trimEnd().split('\n');
  if (lines.length === 1) return result;
  const write: Write = (some) => send(toBody(some));
  // If the server takes nothing at all, the fault is not in the lines, and none may be given up.
  for (const sample of samplesOf(lines)) {
    const probe = await write([sample]);
    if (probe.kind === 'stored') return bisect(lines, write);
    if (probe.kind !== 'refused' && probe.kind !== 'partial') return probe;
  }
  return result;
}

const SAMPLES = 8;

/** Lines to try alone: one of each measurement, since a type conflict spoils a whole one, and some evenly spread. */
function samplesOf(lines: readonly string[]): string[] {
  const byMeasurement = new Map(lines.map((line) => [line.slice(0, line.indexOf(',')), line]));
  const spread = Array.from({ length: SAMPLES }, (_, i) => lines[Math.floor((i * lines.length) / SAMPLES)] as string);
  return [...new Set([...[...byMeasurement.values()].slice(0, SAMPLES), ...spread])];
}

/** Halves a batch that was refused until the bad lines are found, and drops only those. */
async function bisect(lines: readonly string[], write: Write): Promise<WriteResult> {
  const middle = Math.ceil(lines.length / 2);
  let [dropped, cause] = [0, ''];
  for (const half of [lines.slice(0, middle), lines.slice(middle)]) {
    let result = await write(half);
    if (result.kind === 'refused')
      result = half.length > 1 ? await bisect(half, write) : { ...result, kind: 'partial', dropped: 1 };
    if (result.kind === 'partial') [dropped, cause] = [dropped + result.dropped, result.cause];
    else if (result.kind !== 'stored') return result;
  }
  return dropped > 0 ? { kind: 'partial', dropped, cause } : { kind: 'stored' };
}

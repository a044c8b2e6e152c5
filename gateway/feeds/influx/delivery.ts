// Gets one batch into InfluxDB, working around lines that it will never take.
import type { BadLines, Refused, WriteResult } from './write-result.js';

type Write = (lines: readonly string[]) => Promise<WriteResult | BadLines>;
type Refusal = BadLines | Refused;

const SAMPLES = 8;

export const toBody = (lines: readonly string[]) => Buffer.from(`${lines.join('\n')}\n`);

/** After any result but `stored` or `partial` the whole batch is sent again later, which duplicates no point. */
export async function deliver(
  body: Buffer,
  send: (body: Buffer) => Promise<WriteResult | BadLines>,
): Promise<WriteResult> {
  const result = await send(body);
  if (!isRefusal(result)) return result;
  const lines = body.toString().trimEnd().split('\n');
  const write: Write = (some) => send(toBody(some));
  if (result.kind !== 'refused') return dropBadLines(lines, result, write);
  // If the server takes nothing at all and does not blame the lines, none may be given up.
  for (const sample of lines.length > 1 ? samplesOf(lines) : []) {
    const probe = await write([sample]);
    if (!isRefusal(probe) && probe.kind !== 'stored' && probe.kind !== 'partial') return probe;
    if (probe.kind !== 'refused' && probe.kind !== 'partial') return dropBadLines(lines, result, write);
  }
  return result;
}

function isRefusal(result: WriteResult | BadLines): result is Refusal {
  return result.kind === 'refused' || result.kind === 'too_old' || result.kind === 'invalid';
}

/** Lines to try alone: one of each measurement, since a type conflict spoils a whole one, and some evenly spread. */
function samplesOf(lines: readonly string[]): string[] {
  const byMeasurement = new Map(lines.map((line) => [line.slice(0, line.indexOf(',')), line]));
  const spread = Array.from({ length: SAMPLES }, (_, i) => lines[Math.floor((i * lines.length) / SAMPLES)] as string);
  return [...new Set([...[...byMeasurement.values()].slice(0, SAMPLES), ...spread])];
}

const timeOf = (line: string) => Number(line.slice(line.lastIndexOf(' ')));

/** Halves a batch that was refused until the bad lines are found, and drops only those. */
async function dropBadLines(lines: readonly string[], { kind, cause }: Refusal, write: Write): Promise<WriteResult> {
  // Years of history may be beyond the retention. If the newest line is, one request spares thousands.
  const newest = lines.reduce((a, b) => (timeOf(b) > timeOf(a) ? b : a));
  if (lines.length === 1 || (kind === 'too_old' && (await write([newest])).kind === 'too_old')) {
    return { kind: 'partial', dropped: lines.length, cause };
  }
  const middle = Math.ceil(lines.length / 2);
  let dropped = 0;
  for (const half of [lines.slice(0, middle), lines.slice(middle)]) {
    const first = await write(half);
    const result = isRefusal(first) ? await dropBadLines(half, first, write) : first;
    if (result.kind === 'partial') dropped += result.dropped;
    else if (result.kind !== 'stored') return result;
  }
  return dropped > 0 ? { kind: 'partial', dropped, cause } : { kind: 'stored' };
}

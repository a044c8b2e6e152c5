// Gets one batch into InfluxDB, working around lines that it will never take.
import type { Answer } from './server.js';

type Send = (body: Buffer) => Promise<Answer>;
type Write = (lines: readonly string[]) => Promise<Answer>;

export const toBody = (lines: readonly string[]) => Buffer.from(`${lines.join('\n')}\n`);

/** Anything but `stored` and `partial` means that the whole batch is to be tried again later, which is harmless. */
export async function deliver(body: Buffer, send: Send): Promise<Answer> {
  const answer = await send(body);
  if (answer.kind !== 'refused') return answer;
  const lines = body.toString().trimEnd().split('\n');
  if (lines.length === 1) return answer;
  const write: Write = (some) => send(toBody(some));
  // If the server takes nothing at all, the fault is not in the lines, and none may be given up.
  for (const sample of samplesOf(lines)) {
    const probe = await write([sample]);
    if (probe.kind === 'stored') return bisect(lines, write);
    if (probe.kind !== 'refused' && probe.kind !== 'partial') return probe;
  }
  return answer;
}

const SAMPLES = 8;

/** One line of each measurement, since a conflict of types spoils all of one, and some spread over the batch. */
function samplesOf(lines: readonly string[]): string[] {
  const byMeasurement = new Map(lines.map((line) => [line.slice(0, line.indexOf(',')), line]));
  const spread = Array.from({ length: SAMPLES }, (_, i) => lines[Math.floor((i * lines.length) / SAMPLES)] as string);
  return [...new Set([...[...byMeasurement.values()].slice(0, SAMPLES), ...spread])];
}

/** `lines` have been refused together. */
async function bisect(lines: readonly string[], write: Write): Promise<Answer> {
  const middle = Math.ceil(lines.length / 2);
  let [dropped, cause] = [0, ''];
  for (const half of [lines.slice(0, middle), lines.slice(middle)]) {
    let answer = await write(half);
    if (answer.kind === 'refused')
      answer = half.length > 1 ? await bisect(half, write) : { ...answer, kind: 'partial', dropped: 1 };
    if (answer.kind === 'partial') [dropped, cause] = [dropped + answer.dropped, answer.cause];
    else if (answer.kind !== 'stored') return answer;
  }
  return dropped > 0 ? { kind: 'partial', dropped, cause } : { kind: 'stored' };
}

import type { IncomingHttpHeaders } from 'node:http';

const LONGEST = 3_600_000;

/** Gives the milliseconds that a server asks for in Retry-After, up to an hour. */
export function retryAfterOf({ 'retry-after': header = '', date = '' }: IncomingHttpHeaders): number | undefined {
  // A date counts by the server's clock, since the gateway's may be wrong.
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - (Date.parse(date) || Date.now());
  return wait > 0 ? Math.min(wait, LONGEST) : undefined;
}

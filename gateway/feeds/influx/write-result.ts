// What InfluxDB's responses to a write mean. The versions differ in status for one fault, so the body decides too.
import type { IncomingMessage } from 'node:http';
import { retryAfterOf } from '../retry-after.js';

/** The whole batch was turned down, and the server did not say that its lines are at fault. */
export interface Refused {
  readonly kind: 'refused';
  readonly cause: string;
}

/** The batch is to be sent again later. */
export type WriteFailure =
  | Refused
  | {
      readonly kind: 'too_large' | 'no_database' | 'denied' | 'unavailable';
      readonly cause: string;
      readonly retryAfter?: number;
    };

/** After `partial`, the good lines are stored and the others never will be. */
export type WriteResult =
  | { readonly kind: 'stored' }
  | { readonly kind: 'partial'; readonly dropped: number; readonly cause: string }
  | WriteFailure;

/** The whole batch was turned down for some of its lines, which will never be taken. */
export interface BadLines {
  readonly kind: 'too_old' | 'invalid';
  readonly cause: string;
}

/** How many points a partial write dropped. InfluxDB 1.x and 2.x give a count, and 3 and Cloud list the lines. */
function droppedIn(body: string): number {
  return Number(/dropped[= ](\d+)/.exec(body)?.[1] ?? body.match(/"line_number"|line \d+:/g)?.length ?? 0);
}

export function classify({ statusCode: status = 0, headers }: IncomingMessage, body: string): WriteResult | BadLines {
  if (status === 204) return { kind: 'stored' };
  const cause = `HTTP ${status} ${body.replace(/\s+/g, ' ').slice(0, 200)}`.trim();
  const says = (statuses: number[], words: RegExp) => statuses.includes(status) && words.test(body);
  if (says([400, 422, 500], /partial write/i)) return { kind: 'partial', cause, dropped: Math.max(1, droppedIn(body)) };
  // InfluxDB Cloud Serverless gives 403 for this, as it does for a token without permission.
  if (says([400, 403, 422], /(outside|beyond|older than)[^"]{0,40}retention|retention policy lower bound/i)) {
    return { kind: /upper bound|future/i.test(body) ? 'invalid' : 'too_old', cause };
  }
  if (says([400, 422], /(type|schema) conflict|invalid column type|errors encountered on line/i))
    return { kind: 'invalid', cause };
  if (status === 404 || says([400], /orgID or org/)) return { kind: 'no_database', cause };
  if (status === 400 || status === 422) return { kind: 'refused', cause };
  if (status === 401 || status === 403) return { kind: 'denied', cause };
  if (status === 413) return { kind: 'too_large', cause };
  return { kind: 'unavailable', cause, retryAfter: retryAfterOf(headers) };
}

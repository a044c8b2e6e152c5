// Requests to InfluxDB. The `influx` package escapes names and creates the database. Writes are made here, because it
// cannot gzip, takes a web page for success, hangs on a stalled response, and hides a 5xx's body and Retry-After.
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { unescape as percentDecode } from 'node:querystring';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { InfluxDB } from 'influx';
import pTimeout from 'p-timeout';
import { messageOf } from '../../../schemas/user-error.js';

export interface WriteFailure {
  readonly kind: 'refused' | 'too_large' | 'no_database' | 'denied' | 'unavailable';
  readonly cause: string;
  readonly retryAfter?: number;
}

/** After `partial`, the good lines are stored and the others never will be. */
export type WriteResult =
  | { readonly kind: 'stored' }
  | { readonly kind: 'partial'; readonly dropped: number; readonly cause: string }
  | WriteFailure;

const CONTENT = { 'content-encoding': 'gzip', 'content-type': 'text/plain; charset=utf-8' };
const DEADLINE = { milliseconds: 20_000, message: 'no answer within 20 seconds' };
const LONGEST_BODY = 64 * 1024;
const LONGEST_RETRY_AFTER = 3_600_000;

export class InfluxServer {
  readonly database: string;
  /** Safe to show in messages, since it holds no credentials. */
  readonly host: string;
  readonly #writeUrl: URL;
  /** Firewalls in front of hosted servers refuse a request without a User-Agent. */
  readonly #headers: Record<string, string> = { 'user-agent': 'motegate' };
  readonly #admin: InfluxDB;
  readonly #secrets: string[];

  /** The last part of the URL's path is the database. */
  constructor({ url: text, password: givenPassword, token }: { url: string; password?: string; token?: string }) {
    const url = new URL(text);
    // A doubled slash is a usual slip, and at the start of a path it would name another host.
    const [, prefix = '', database = ''] = /^(.*)\/([^/]+)\/?$/.exec(url.pathname.replace(/\/+/g, '/')) ?? [];
    const username = percentDecode(url.username);
    // A password may have been pasted in with a bare `%`, as in `100%beef`, which decodes to no valid text.
    const decoded = percentDecode(url.password);
    const password = givenPassword ?? (decoded.includes('\uFFFD') ? url.password : decoded);
    this.database = percentDecode(database);
    this.host = url.host;
    this.#secrets = [password, token ?? ''].filter((secret) => secret);
    this.#writeUrl = new URL(`${prefix}/write${url.search}`, url.origin);
    this.#writeUrl.searchParams.set('db', this.database);
    const basic = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    const authorization = token ? `Token ${token}` : username || password ? basic : undefined;
    if (authorization) this.#headers.authorization = authorization;

    const protocol = url.protocol === 'https:' ? 'https' : 'http';
    this.#admin = new InfluxDB({
      protocol,
      host: url.hostname,
      port: Number(url.port) || (protocol === 'https' ? 443 : 80),
      path: prefix,
      // With any username but null, the package sends root:root in place of our Authorization header.
      username: null as unknown as string,
      options: { headers: this.#headers },
    });
  }

  async write(lines: Buffer, stop: AbortSignal): Promise<WriteResult> {
    const request = new AbortController();
    try {
      const body = await promisify(gzip)(lines, { level: 1 });
      const exchange = this.#post(body, request.signal).then(async (response) =>
        classify(response, this.#scrub(await readBody(response))),
      );
      return await pTimeout(exchange, { ...DEADLINE, signal: stop });
    } catch (error) {
      request.abort();
      return {
        kind: 'unavailable',
        cause: this.#scrub(String((error as NodeJS.ErrnoException).code ?? messageOf(error))),
      };
    }
  }

  /** Only 1.x allows this, and only to an admin. Says whether it worked. */
  createDatabase(stop: AbortSignal): Promise<boolean> {
    return pTimeout(this.#admin.createDatabase(this.database), { ...DEADLINE, signal: stop }).then(
      () => true,
      () => false,
    );
  }

  /** It uses node:http, since loading `fetch` costs tens of megabytes. */
  async #post(body: Buffer, signal: AbortSignal): Promise<IncomingMessage> {
    const begin = this.#writeUrl.protocol === 'https:' ? httpsRequest : httpRequest;
    const request = begin(this.#writeUrl, { method: 'POST', headers: { ...this.#headers, ...CONTENT }, signal });
    try {
      // A server may respond before it has read the whole body and then hang up, which raises a late error.
      const [response] = await once(request.on('error', () => {}).end(body), 'response');
      return response;
    } catch (error) {
      // A server that has dropped an idle connection is not down.
      if (request.reusedSocket && !signal.aborted) return this.#post(body, signal);
      throw error;
    }
  }

  #scrub(text: string): string {
    return this.#secrets.reduce((clean, secret) => clean.replaceAll(secret, '***'), text);
  }
}

async function readBody(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > LONGEST_BODY) break;
  }
  return text;
}

/** How many points a partial write dropped. InfluxDB 1.x and 2.x give a count, and 3 lists the lines. */
function droppedIn(body: string): number {
  return Number(/dropped=(\d+)/.exec(body)?.[1] ?? body.match(/"line_number"/g)?.length ?? 0);
}

function classify({ statusCode: status = 0, headers }: IncomingMessage, body: string): WriteResult {
  if (status === 204) return { kind: 'stored' };
  const cause = `HTTP ${status} ${body.replace(/\s+/g, ' ').slice(0, 200)}`.trim();
  if ([400, 422, 500].includes(status) && /partial write/i.test(body)) {
    return { kind: 'partial', cause, dropped: Math.max(1, droppedIn(body)) };
  }
  if (status === 400 || status === 422) return { kind: 'refused', cause };
  if (status === 401 || status === 403) return { kind: 'denied', cause };
  if (status === 404) return { kind: 'no_database', cause };
  if (status === 413) return { kind: 'too_large', cause };
  const header = headers['retry-after'] ?? '';
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return { kind: 'unavailable', cause, retryAfter: wait > 0 ? Math.min(wait, LONGEST_RETRY_AFTER) : undefined };
}

// Talking to InfluxDB 1.x, 2.x, 3 or Cloud, all of which take 1.x's write request.
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { InfluxDB } from 'influx';
import { messageOf } from '../../../schemas/user-error.js';

export interface InfluxTarget {
  /** The server, with the database as the last part of the path. */
  readonly url: string;
  readonly password?: string;
  readonly token?: string;
}

export type Answer =
  | { readonly kind: 'stored' }
  /** The good lines are stored and the others never will be. */
  | { readonly kind: 'partial'; readonly dropped: number; readonly cause: string }
  | { readonly kind: 'refused' | 'too_large' | 'no_database' | 'denied'; readonly cause: string }
  | { readonly kind: 'unavailable'; readonly cause: string; readonly retryAfter?: number };

const CONTENT = { 'content-encoding': 'gzip', 'content-type': 'text/plain; charset=utf-8' };
const DEADLINE = 20_000;
const LONGEST_ANSWER = 64 * 1024;
const LONGEST_RETRY_AFTER = 3_600_000;

export class InfluxServer {
  readonly database: string;
  /** For messages. It holds no credentials. */
  readonly host: string;
  readonly #writeUrl: URL;
  /** Firewalls before hosted servers refuse a request that names no agent. */
  readonly #headers: Record<string, string> = { 'user-agent': 'motegate' };
  readonly #admin: InfluxDB;
  readonly #secrets: string[];

  constructor({ url: text, password: givenPassword, token }: InfluxTarget) {
    const url = new URL(text);
    // A doubled slash is a usual slip, and at the start of a path it would name another host.
    const [, prefix = '', database = ''] = /^(.*)\/([^/]+)\/?$/.exec(url.pathname.replace(/\/+/g, '/')) ?? [];
    const username = decode(url.username);
    const password = givenPassword ?? decode(url.password);
    this.database = decode(database);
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
      // Anything but null makes it send root:root in place of the header.
      username: null as unknown as string,
      options: { headers: this.#headers },
    });
  }

  /**
   * The `influx` package hangs on a stalled answer and takes a web page for success, and `fetch` takes tens of
   * megabytes, so writes are made here.
   */
  async write(lines: Buffer, stop: AbortSignal): Promise<Answer> {
    try {
      const body = await promisify(gzip)(lines, { level: 1 });
      return await inTime(stop, async (signal) => {
        const response = await this.#post(body, signal);
        return classify(response, this.#scrub(await readSome(response)));
      });
    } catch (error) {
      return { kind: 'unavailable', cause: this.#scrub((error as NodeJS.ErrnoException).code ?? messageOf(error)) };
    }
  }

  /** Only 1.x allows this, and only to an admin. Says whether it worked. */
  createDatabase(stop: AbortSignal): Promise<boolean> {
    return inTime(stop, () => this.#admin.createDatabase(this.database)).then(
      () => true,
      () => false,
    );
  }

  async #post(body: Buffer, signal: AbortSignal): Promise<IncomingMessage> {
    const begin = this.#writeUrl.protocol === 'https:' ? httpsRequest : httpRequest;
    const request = begin(this.#writeUrl, { method: 'POST', headers: { ...this.#headers, ...CONTENT }, signal });
    try {
      // A server may answer before it has read all, and then hang up.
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

/** Gives up at the deadline or at a stop, whether or not `work` heeds its signal. */
async function inTime<T>(stop: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const late = new Error(`no answer within ${DEADLINE / 1000} seconds`);
  if (stop.aborted) throw late;
  const attempt = new AbortController();
  const abort = () => attempt.abort();
  const givenUp = new Promise<never>((_, reject) => attempt.signal.addEventListener('abort', () => reject(late)));
  const deadline = setTimeout(abort, DEADLINE);
  stop.addEventListener('abort', abort);
  try {
    return await Promise.race([givenUp, work(attempt.signal)]);
  } finally {
    clearTimeout(deadline);
    stop.removeEventListener('abort', abort);
  }
}

/** People paste passwords into URLs without escaping a `%`. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function readSome(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > LONGEST_ANSWER) break;
  }
  return text;
}

/** 1.x and 2.x give a count, and 3 lists the lines. */
function droppedIn(body: string): number {
  return Number(/dropped=(\d+)/.exec(body)?.[1] ?? body.match(/"line_number"/g)?.length ?? 0);
}

function classify({ statusCode: status = 0, headers }: IncomingMessage, body: string): Answer {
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

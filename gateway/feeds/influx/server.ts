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
import { loginOf } from '../url-login.js';
import { type BadLines, classify, type WriteResult } from './write-result.js';

const CONTENT = { 'content-encoding': 'gzip', 'content-type': 'text/plain; charset=utf-8' };
const DEADLINE = { milliseconds: 20_000, message: 'no answer within 20 seconds' };
const LONGEST_BODY = 64 * 1024;

export class InfluxServer {
  readonly database: string;
  /** Safe to show in messages, since it holds no credentials. */
  readonly host: string;
  /** The write routes to try, in order. Once one has stored a batch it is the only one. */
  #routes: URL[];
  /** Firewalls in front of hosted servers refuse a request without a User-Agent. */
  readonly #headers: Record<string, string> = { 'user-agent': 'motegate' };
  readonly #admin: InfluxDB;
  readonly #secrets: string[];

  /** The last part of the URL's path is the database. */
  constructor({ url: text, password: givenPassword, token }: { url: string; password?: string; token?: string }) {
    const url = new URL(text);
    // A doubled slash is a usual slip, and at the start of a path it would name another host.
    const [, prefix = '', database = ''] = /^(.*)\/([^/]+)\/?$/.exec(url.pathname.replace(/\/+/g, '/')) ?? [];
    const { username, password: inUrl } = loginOf(url);
    const password = givenPassword ?? inUrl;
    this.database = percentDecode(database);
    this.host = url.host;
    this.#secrets = [password, token ?? ''].filter((secret) => secret);
    const route = (path: string, query: Record<string, string>) => {
      const target = new URL(`${prefix}${path}${url.search}`, url.origin);
      for (const [name, value] of Object.entries(query)) target.searchParams.set(name, value);
      return target;
    };
    // A token also works on 1.x's route, which is the only one for a retention policy, a DBRP mapping or an unnamed org.
    this.#routes = [route('/write', { db: this.database })];
    if (token && !url.searchParams.has('rp')) {
      this.#routes.unshift(route('/api/v2/write', { bucket: this.database, precision: 'ns' }));
    }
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

  /** If no route takes the lines, it gives the first route's failure. */
  async write(lines: Buffer, stop: AbortSignal): Promise<WriteResult | BadLines> {
    const body = await promisify(gzip)(lines, { level: 1 });
    let first: WriteResult | undefined;
    for (const route of this.#routes) {
      const result = await this.#writeTo(route, body, stop);
      if (result.kind === 'stored') this.#routes = [route];
      if (result.kind !== 'no_database' && result.kind !== 'denied') return result;
      first ??= result;
    }
    return first as WriteResult;
  }

  async #writeTo(route: URL, body: Buffer, stop: AbortSignal): Promise<WriteResult | BadLines> {
    const request = new AbortController();
    try {
      const exchange = this.#post(route, body, request.signal).then(async (response) =>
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
  async #post(route: URL, body: Buffer, signal: AbortSignal): Promise<IncomingMessage> {
    const begin = route.protocol === 'https:' ? httpsRequest : httpRequest;
    const request = begin(route, { method: 'POST', headers: { ...this.#headers, ...CONTENT }, signal });
    try {
      // A server may respond before it has read the whole body and then hang up, which raises a late error.
      const [response] = await once(request.on('error', () => {}).end(body), 'response');
      return response;
    } catch (error) {
      // A server that has dropped an idle connection is not down.
      if (request.reusedSocket && !signal.aborted) return this.#post(route, body, signal);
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

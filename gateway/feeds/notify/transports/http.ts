// One HTTP request. It uses node:http, since loading `fetch` costs tens of megabytes.
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage, STATUS_CODES } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { retryAfterOf } from '../../retry-after.js';
import { loginOf } from '../../url-login.js';
import type { Failure } from './transport.js';

type Answer = Pick<IncomingMessage, 'statusCode' | 'headers'>;

const PASSING = [408, 409, 423, 425, 429];
const DENIALS = [401, 402, 403, 404, 405, 407, 410];

/** Posts `json`, or gets the URL without it. No redirect is followed, and the answer's body is never read. */
export async function request(
  url: URL,
  { json, headers, signal }: { json?: string; headers?: Record<string, string>; signal: AbortSignal },
): Promise<Answer> {
  const { username, password } = loginOf(url);
  const target = Object.assign(new URL(url), { username: '', password: '' });
  const outgoing = (url.protocol === 'https:' ? httpsRequest : httpRequest)(target, {
    method: json === undefined ? 'GET' : 'POST',
    headers: { 'user-agent': 'motegate', ...(json && { 'content-type': 'application/json' }), ...headers },
    auth: username || password ? `${username}:${password}` : undefined,
    agent: false,
    signal,
  });
  const [response] = (await once(outgoing.on('error', () => {}).end(json), 'response')) as [IncomingMessage];
  response.destroy();
  return response;
}

export function failureOf({ statusCode: status = 0, headers }: Answer): Failure | undefined {
  if (status >= 200 && status < 300) return undefined;
  const cause = `answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (status >= 500 || PASSING.includes(status))
    return { kind: 'unavailable', cause, retryAfter: retryAfterOf(headers) };
  if (status < 400) return { kind: 'denied', cause: `${cause}, and redirects are not followed` };
  return { kind: DENIALS.includes(status) ? 'denied' : 'refused', cause };
}

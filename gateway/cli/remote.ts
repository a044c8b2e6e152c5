// How a command reaches a running gateway.
import { access } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { loadConfig } from '../config/load.js';
import { CREDENTIALS_FILE } from '../store/file-names.js';
import { isInUse } from '../store/lock.js';
import { addressOf, readAddress } from '../system/address-file.js';
import { ownUrl } from '../system/addresses.js';
import { readCredentials } from './credentials.js';

/** What `withRemoteFlags` gives, from flags or their variables. */
export interface RemoteFlags {
  readonly json?: boolean;
  readonly data?: string;
  readonly config?: string;
  readonly url?: string;
  readonly user?: string;
  readonly password?: string;
}

/** A login for both HTTP and MQTT. A generated password needs no name, and an anonymous client has neither. */
export interface Login {
  readonly username?: string;
  readonly password?: string;
}

export interface RequestOptions {
  readonly method?: string;
  /** The body is sent as JSON, unless it is a Blob. */
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
  /** Milliseconds to wait for the answer to begin. */
  readonly timeout?: number;
}

/** The gateway's refusal of an HTTP request. */
export class ApiError extends UserError {
  constructor(
    readonly status: number,
    readonly code: string | undefined,
    reason: string,
  ) {
    super(reason);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ENOTFOUND: 'there is no such host',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another name or address',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed. Name that file in NODE_EXTRA_CA_CERTS',
};

const RESET_ADVICE = 'If the password is lost, run "motegate accounts reset-admin".';

export class Remote {
  constructor(
    /** The base URL, such as http://127.0.0.1:8080, with no slash at its end. */
    readonly url: string,
    readonly login: Login,
    /** The gateway's data folder, if it was found by that. */
    readonly local?: { readonly folder: string },
  ) {}

  /** Gives the JSON of a route under /api/v1, such as `nodes`. A refusal is thrown, with the gateway's reason. */
  async call<T>(path: string, call?: RequestOptions): Promise<T> {
    const response = await this.send(path, call);
    if (!response.ok) throw await this.refusal(response);
    return response.status === 204 ? (undefined as T) : this.read(response);
  }

  /** Gives the response whatever its status, except that a refused login is thrown. */
  async send(path: string, { method, body, headers, timeout = 30_000 }: RequestOptions = {}): Promise<Response> {
    const { username = '', password } = this.login;
    const authorization = password && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(new Error(`no answer came in ${timeout / 1000} seconds`)), timeout);
    const response = await fetch(`${this.url}/api/v1/${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...(authorization && { authorization }), ...headers },
      body: body instanceof Blob ? body : JSON.stringify(body),
      signal: abort.signal,
    })
      .catch((error: Error) => {
        const cause = (error.cause ?? error) as NodeJS.ErrnoException;
        throw new UserError(`Cannot reach a gateway at ${this.url}: ${CAUSES[cause.code ?? ''] ?? messageOf(cause)}.`);
      })
      .finally(() => clearTimeout(timer));
    if (response.status === 401) throw new ApiError(401, 'unauthorized', this.#whyNotLoggedIn());
    return response;
  }

  read<T>(response: Response): Promise<T> {
    return (response.json() as Promise<T>).catch(() => {
      throw new UserError(`The answer from ${this.url} (${response.status}) was cut short, or is not motegate's.`);
    });
  }

  async refusal(response: Response): Promise<ApiError> {
    const { code, reason } = (await this.read<{ code?: string; reason?: string } | null>(response)) ?? {};
    return new ApiError(response.status, code, reason ?? `${this.url} answered with status ${response.status}.`);
  }

  #whyNotLoggedIn(): string {
    const how = `Give --user with MOTEGATE_PASSWORD.${this.local ? ` ${RESET_ADVICE}` : ''}`;
    if (!this.login.password) return `The gateway at ${this.url} needs a login. ${how}`;
    return `The gateway at ${this.url} does not know this ${this.login.username ? 'name and password' : 'password'}. ${how}`;
  }
}

/** The default is this machine's gateway, as its admin. This machine's saved passwords are never sent to a `--url`. */
export async function findGateway(flags: RemoteFlags): Promise<Remote> {
  if (flags.url) {
    const url = parseUrl(flags.url);
    const user = flags.user || decodeURIComponent(url.username);
    const password = flags.password || decodeURIComponent(url.password);
    const base = url.origin + url.pathname.replace(/(\/api\/v1)?\/*$/, '');
    return new Remote(base, givenLogin({ user, password }));
  }
  const config = await localConfig(flags);
  const folder = config.data;
  await access(join(folder, CREDENTIALS_FILE)).catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'EACCES') throw new UserError(`This user may not read ${folder}. Use the gateway's user, or --url.`);
  });
  if (!isInUse(folder))
    throw new UserError(`No gateway is running on ${folder}. Start one with "motegate run", or give --data or --url.`);
  const address = (await readAddress(folder)) ?? addressOf(config);
  const login = flags.password ? givenLogin(flags) : await savedLogin(folder, flags.user || 'admin');
  return new Remote(ownUrl(address, 'http'), login, { folder });
}

export function localConfig({ data, config }: RemoteFlags): Promise<Config> {
  return loadConfig({ data: data || undefined, config: config || undefined }, process.env);
}

function parseUrl(given: string): URL {
  const text = given.includes('://') ? given : `http://${given}${/:\d+/.test(given) ? '' : ':8080'}`;
  if (URL.canParse(text) && /^https?:/i.test(text) && !/%(?![\da-f]{2})/i.test(text)) return new URL(text);
  throw new UserError("--url must be the address of the gateway's console, such as http://192.168.1.20:8080.");
}

function givenLogin({ user, password }: RemoteFlags): Login {
  if (user && !password) throw new UserError(`Give the password of "${user}" in MOTEGATE_PASSWORD.`);
  return { username: user || undefined, password: password || undefined };
}

async function savedLogin(folder: string, username: string): Promise<Login> {
  const file = join(folder, CREDENTIALS_FILE);
  const password = (await readCredentials(folder))[username];
  if (typeof password === 'string') return { username, password };
  throw new UserError(
    `${file} gives no password for "${username}". Give --user with MOTEGATE_PASSWORD. ${RESET_ADVICE}`,
  );
}

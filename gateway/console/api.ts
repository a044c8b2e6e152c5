// The gateway's HTTP API. The login travels in a header and never in a cookie, so no other site can borrow it.
import type { Identity } from '../../schemas/roles.js';

/** What `GET /session` gives. */
export interface Session extends Identity {
  readonly now: string;
  /** The address at which another device finds the console. */
  readonly console: string;
  /** The address at which a device finds the MQTT broker. */
  readonly broker: { readonly host: string; readonly port: number; readonly tls?: true };
}

export class ApiError extends Error {
  constructor(
    readonly status: number,
    reason: string,
    /** All of the refusal, for a route that says more than its reason. */
    readonly body: unknown = {},
  ) {
    super(reason);
  }
}

interface RequestOptions {
  readonly method?: string;
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
}

export const accountPath = (name: string) => `accounts/${encodeURIComponent(name)}`;

export class Api {
  #requests = new AbortController();

  /** Without a token, requests are anonymous, which a gateway may allow. */
  constructor(readonly token?: string) {}

  async call<T>(path: string, call?: RequestOptions): Promise<T> {
    const response = await this.send(path, call);
    return response.status === 204 ? (undefined as T) : response.json();
  }

  async send(path: string, { method, body, headers }: RequestOptions = {}): Promise<Response> {
    const response = await fetch(`api/v1/${path}`, {
      method,
      headers: { ...(this.token && { authorization: `Bearer ${this.token}` }), ...headers },
      body: body instanceof Blob ? body : JSON.stringify(body),
      // Omitting credentials also keeps the browser from opening its own password dialog.
      credentials: 'omit',
      signal: this.#requests.signal,
    }).catch(() => {
      throw new Error('The gateway cannot be reached. Check that this device is on its network.');
    });
    if (response.ok) return response;
    const refusal = await response.json().catch(() => ({}));
    throw new ApiError(
      response.status,
      refusal.reason ?? `The gateway answered with status ${response.status}.`,
      refusal,
    );
  }

  /** Ends the requests that are under way. */
  abandon(): void {
    this.#requests.abort();
    this.#requests = new AbortController();
  }

  /** Makes an account, never overwriting one, and gives its password if the gateway generated that. */
  async makeAccount(name: string, body: { role: string; password?: string }): Promise<string | undefined> {
    const call = { method: 'PUT', body, headers: { 'if-none-match': '*' } };
    return (await this.call<{ password?: string }>(accountPath(name), call)).password;
  }

  /** Saves a route's response as a file, which is called `name` unless the gateway suggests a name. */
  async download(path: string, name: string): Promise<void> {
    const response = await this.send(path);
    const given = /filename="([^"]+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1];
    saveFile(await response.blob(), given ?? name);
  }
}

export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

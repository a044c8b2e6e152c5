import { connect, type Mesh, MeshError } from '../client/index.js';

interface Events {
  /** Called with each new client, once it has received all retained state. */
  opened(mesh: Mesh): void;
  changed(): void;
}

/** The MQTT keep-alive, in seconds. A connection that has died silently is noticed within 1.5 times this. */
const KEEP_ALIVE = 5;
const RETRY = 2_000;

/** Keeps a client connected through what a phone does: losing Wi-Fi, and freezing the page in a pocket. */
export class Connection {
  #mesh: Mesh | undefined;
  #opening = false;
  #refused = false;
  readonly #ending = new AbortController();

  constructor(
    private readonly login: { readonly username?: string; readonly password?: string },
    private readonly events: Events,
  ) {
    const { signal } = this.#ending;
    let hiddenAt = 0;
    const onVisibility = () => {
      if (document.hidden) hiddenAt = Date.now();
      // A page that was frozen reconnects, since its dead socket still looks open and its state is stale.
      else if (Date.now() - hiddenAt > KEEP_ALIVE * 1000) void this.#open();
    };
    document.addEventListener('visibilitychange', onVisibility, { signal });
    addEventListener('offline', () => void this.#open(), { signal });
    void this.#open();
  }

  /** True once the gateway no longer accepts the login. */
  get isRefused(): boolean {
    return this.#refused || this.#mesh?.status === 'refused';
  }

  /** Drops the connection, whose state may be stale, and opens another. */
  renew(): void {
    void this.#open();
  }

  close(): void {
    this.#ending.abort();
    void this.#mesh?.close();
  }

  async #open(): Promise<void> {
    if (this.#opening) return;
    this.#opening = true;
    void this.#mesh?.close();
    const url = new URL('mqtt', location.href).href.replace(/^http/, 'ws');
    // The timers that mqtt would choose run in a worker made from a blob, which the security policy forbids.
    const mqtt = { protocolVersion: 5, keepalive: KEEP_ALIVE, connectTimeout: 10_000, timerVariant: 'native' } as const;
    while (!this.#ending.signal.aborted && !this.#refused) {
      try {
        this.#mesh = await connect(url, { ...this.login, mqtt });
        if (this.#ending.signal.aborted) return this.close();
        this.events.opened(this.#mesh);
        break;
      } catch (error) {
        this.#refused = error instanceof MeshError && error.code === 'unauthorized';
        this.events.changed();
        await new Promise((resolve) => setTimeout(resolve, RETRY));
      }
    }
    this.#opening = false;
  }
}

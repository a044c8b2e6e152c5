import mqtt, { type MqttClient } from 'mqtt';
import { MeshError } from './error.js';
import type { ConnectOptions } from './types.js';

export interface ConnectionEvents {
  /** The broker is about to say all that it holds. */
  loading(): void;
  loaded(): void;
  /** With an error, it is for good. */
  lost(error?: MeshError): void;
  message(topic: string, text: string, retained: boolean): void;
}

const BAD_LOGIN: readonly unknown[] = [4, 5, 0x86, 0x87];
const WEEK = 604_800;

/** An MQTT connection that comes back by itself, and knows when it has been brought up to date. */
export class Connection {
  readonly #client: MqttClient;
  readonly #subscriptions: Record<string, { qos: 0 | 1 }>;
  #everLoaded = false;
  #ended = false;
  #attempt = 0;
  #backlog = { count: 0, reachedRetained: false };

  constructor(
    url: string,
    { username, password, gateway, catchUp, mqtt: given }: ConnectOptions,
    private readonly events: ConnectionEvents,
  ) {
    this.#subscriptions = subscriptionsFor(gateway, catchUp !== undefined);
    const session = { clientId: catchUp, clean: false, properties: { sessionExpiryInterval: WEEK } };
    this.#client = mqtt.connect(url, {
      keepalive: 15,
      username,
      password,
      ...(catchUp === undefined ? {} : session),
      ...given,
      // A command must never be kept and sent later, when it may no longer be wanted.
      queueQoSZero: false,
      resubscribe: false,
      reconnectOnConnackError: true,
    });

    const refusal = `The broker refused the login${username && !password ? `: no password was given for "${username}"` : ''}.`;
    let cause = 'the connection was closed';
    this.#client.on('error', (error) => {
      const code = 'code' in error ? error.code : undefined;
      cause = error.message || String(code);
      if (BAD_LOGIN.includes(code)) this.#fail(new MeshError('unauthorized', refusal));
    });
    this.#client.on('close', () => {
      this.#attempt++;
      if (this.#ended) return;
      if (this.#everLoaded) events.lost();
      else this.#fail(new MeshError('unreachable', `Cannot reach the broker: ${cause}.`));
    });
    this.#client.on('connect', () => void this.#load());
    this.#client.on('message', (topic, bytes, { retain }) => {
      if (retain || !this.#backlog.reachedRetained) this.#backlog.count++;
      this.#backlog.reachedRetained ||= retain;
      if (!this.#ended) events.message(topic, bytes.toString(), retain);
    });
  }

  /** At QoS 0, since the mqtt package would send anything else again after a break. */
  publish(topic: string, payload: string): void {
    this.#client.publish(topic, payload, () => {});
  }

  async close(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    // A polite end would wait for the answers to a load that is under way.
    await this.#client.endAsync(!this.#client.connected || Object.keys(this.#client.outgoing).length > 0);
  }

  #fail(error: MeshError): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#client.end(true);
    this.events.lost(error);
  }

  async #load(): Promise<void> {
    const attempt = this.#attempt;
    const isCurrent = () => attempt === this.#attempt && !this.#ended;
    this.#backlog = { count: 0, reachedRetained: false };
    this.events.loading();
    try {
      await this.#client.subscribeAsync(this.#subscriptions);
      // MQTT does not mark the last retained message. It has come when two round trips in a row bring no more.
      for (let quiet = 0; quiet < 2 && isCurrent(); ) {
        const before = this.#backlog.count;
        await this.#client.unsubscribeAsync('mesh/-/nothing');
        quiet = this.#backlog.count === before ? quiet + 1 : 0;
      }
    } catch (error) {
      const refused = error instanceof Error && 'packet' in error && error.packet;
      if (refused) this.#fail(new MeshError('forbidden', 'This account may not read mesh/. Use a viewer or higher.'));
      return;
    }
    if (!isCurrent()) return;
    this.#everLoaded = true;
    this.events.loaded();
  }
}

/** A broker keeps only what is subscribed to at QoS 1, and only events are worth keeping. */
function subscriptionsFor(gateway: string | undefined, catchUp: boolean): Record<string, { qos: 0 | 1 }> {
  const things = ['', '/+/+'].map((path) => `mesh/${gateway ?? '+'}${path}`);
  const kept = catchUp ? things.flatMap((thing) => [`${thing}/event/+`, `${thing}/replay/+`]) : [];
  return {
    ...Object.fromEntries(kept.map((filter) => [filter, { qos: 1 } as const])),
    [gateway === undefined ? 'mesh/#' : `mesh/${gateway}/#`]: { qos: 0 },
  };
}

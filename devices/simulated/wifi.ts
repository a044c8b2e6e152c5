import { connectAsync, type IClientOptions, type MqttClient } from 'mqtt';
import type { Site } from './stand-in.js';

/** Simulated boards' MQTT connections: a real one each, made as a small board makes it. */
export class Wifi {
  readonly #clients: MqttClient[] = [];

  async join({ mqtt: { url, ...login } }: Site, options: IClientOptions): Promise<MqttClient> {
    const client = await connectAsync(url, { ...login, protocolVersion: 4, keepalive: 15, ...options });
    this.#clients.push(client.on('error', () => {}));
    return client;
  }

  async close(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.endAsync(true)));
  }
}

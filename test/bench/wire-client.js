import { once } from 'node:events';
import { connect } from 'node:net';
import { generate } from 'mqtt-packet';

const TYPE = { connack: 2, publish: 3, puback: 4, suback: 9 };

/** An MQTT client that does next to nothing for each packet, so that the load generator is never the limit. */
export class WireClient {
  /** Given the packet's body, from its topic's length on. */
  onPublish = () => {};
  onAck = () => {};
  /** Called after each read. */
  onIdle = () => {};
  #rest = Buffer.alloc(0);

  static async open({ atEnd }, port, login = {}) {
    const client = new WireClient(connect({ port, host: '127.0.0.1', noDelay: true }));
    atEnd(() => client.socket.destroy());
    const [body] = await client.#ask({ cmd: 'connect', clientId: '', keepalive: 0, ...login }, 'connack');
    if (body[1] !== 0) throw new Error(`The connection was refused with code ${body[1]}.`);
    return client;
  }

  constructor(socket) {
    // A system that is ended resets its connections. One that drops a client earlier shows as a stall.
    this.socket = socket.on('data', (bytes) => this.#read(bytes)).on('error', () => {});
  }

  async subscribe(topic) {
    await this.#ask({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic, qos: 0 }] }, 'suback');
    return this;
  }

  #ask(packet, answer) {
    this.socket.write(generate(packet));
    return once(this.socket, answer);
  }

  #read(chunk) {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, chunk]) : chunk;
    let start = 0;
    for (;;) {
      let [at, length, shift] = [start + 1, 0, 0];
      for (; at < bytes.length && bytes[at] & 0x80; shift += 7) length += (bytes[at++] & 0x7f) << shift;
      if (at >= bytes.length) break;
      length += bytes[at++] << shift;
      if (at + length > bytes.length) break;
      const type = bytes[start] >> 4;
      if (type === TYPE.puback) this.onAck();
      else if (type === TYPE.publish) this.onPublish(bytes.subarray(at, at + length));
      else this.socket.emit(type === TYPE.connack ? 'connack' : 'suback', bytes.subarray(at, at + length));
      start = at + length;
    }
    this.#rest = bytes.subarray(start);
    this.onIdle();
  }
}

export function encodePublish(topic, payload, qos = 0, messageId = 1) {
  return generate({ cmd: 'publish', topic, payload, qos, messageId: qos > 0 ? messageId : undefined });
}

export const topicOf = (body) => body.toString('latin1', 2, 2 + body.readUInt16BE(0));

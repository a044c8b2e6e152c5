import { once } from 'node:events';
import { connect } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { onTestFinished } from 'vitest';
import { until } from './system.js';

/** An MQTT client that sends exactly the packets that it is given and answers nothing by itself. */
export class RawClient {
  packets = [];
  closed = false;
  #ids = 0;
  #reader;

  static async open(port, { protocolVersion = 4, ...fields } = {}) {
    const client = new RawClient(connect({ port, host: '127.0.0.1', noDelay: true }), protocolVersion);
    await once(client.socket, 'connect');
    const protocolId = protocolVersion === 3 ? 'MQIsdp' : 'MQTT';
    client.send({
      cmd: 'connect',
      clientId: `raw-${Math.random()}`,
      keepalive: 0,
      protocolId,
      protocolVersion,
      ...fields,
    });
    client.connack = await client.next('connack');
    return client;
  }

  constructor(socket, protocolVersion) {
    this.options = { protocolVersion };
    const reader = parser(this.options).on('packet', (packet) => this.packets.push(packet));
    this.#reader = reader.on('error', (error) => this.packets.push({ cmd: 'malformed', error }));
    this.socket = socket.on('data', (bytes) => reader.parse(bytes)).on('error', () => {});
    socket.on('close', () => Object.assign(this, { closed: true }));
    onTestFinished(() => socket.destroy());
  }

  /** All in one write. */
  send(...packets) {
    this.socket.write(Buffer.concat(packets.flat().map((packet) => generate(packet, this.options))));
  }

  all = (cmd) => this.packets.filter((packet) => packet.cmd === cmd);
  texts = () => this.all('publish').map(({ payload }) => payload.toString());

  /** Waits for the `count`th packet of a kind. Gives undefined if the connection closes first. */
  async next(cmd, count = 1) {
    await until(() => this.closed || this.all(cmd).length >= count);
    return this.all(cmd)[count - 1];
  }

  /** Sends a PUBACK for each QoS 1 message so far, and from now on. */
  acknowledgeAll() {
    const answer = ({ cmd, qos, messageId }) =>
      cmd === 'publish' && qos === 1 && this.send({ cmd: 'puback', messageId });
    this.packets.forEach(answer);
    this.#reader.on('packet', answer);
  }

  subscription(filters, { properties, ...options } = {}) {
    const subscriptions = [filters].flat().map((topic) => ({ topic, qos: 0, ...options }));
    return { cmd: 'subscribe', messageId: ++this.#ids, subscriptions, properties };
  }

  subscribe(filters, options) {
    const answer = this.next('suback', this.all('suback').length + 1);
    this.send(this.subscription(filters, options));
    return answer;
  }

  message(topic, payload, { qos = 0, ...options } = {}) {
    return { cmd: 'publish', topic, payload, qos, messageId: qos > 0 ? ++this.#ids : undefined, ...options };
  }

  /** A few round trips, after which the broker has sent all that it was going to. Says whether it is still there. */
  async settle() {
    for (let i = 0; i < 3 && !this.closed; i++) {
      const answer = this.next('pingresp', this.all('pingresp').length + 1);
      this.send({ cmd: 'pingreq' });
      await answer;
    }
    return !this.closed;
  }

  async leave() {
    this.send({ cmd: 'disconnect' });
    await until(() => this.closed);
  }
}

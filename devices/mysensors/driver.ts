// MySensors networks, through a serial gateway on a port or an MQTT gateway on `<name>-out/…` and `<name>-in/…`.
import { LIMITS } from '../../schemas/limits.js';
import type { Driver, Host, Port, Sender, SerialSession } from '../driver.js';
import { Lines, linesIn } from '../serial/lines.js';
import { bindingOf, Controller } from './controller.js';
import {
  FORM,
  GATEWAY,
  headerOf,
  INTERNAL,
  internal,
  looksLikeMessage,
  type Message,
  PAYLOAD_BYTES,
  parseLine,
  toLine,
  toMessage,
  UNASSIGNED,
} from './message.js';
import { NodeTable } from './node-table.js';

const TOPIC = /^(.{1,100}[-_/])(out|in)\/(\d+)\/(\d+)\/(\d+)\/(\d+)\/(\d+)$/;
/** The `source` of a network is its port's name, or this prefix and the topic that its MQTT gateway publishes under. */
const MQTT = 'mqtt:';
const BROKEN = `A MySensors message is ${FORM}, with numbers up to 255 and a payload of up to ${PAYLOAD_BYTES} bytes.`;

export function mysensorsDriver(host: Host): Driver {
  const ports = new Map<string, Port>();
  const nodes = new NodeTable(host.memory('mysensors'), host.clock);
  const controller = new Controller(host, nodes, transmit);

  function transmit(source: string, message: Message): boolean {
    if (!source.startsWith(MQTT)) return ports.get(source)?.write(toLine(message)) ?? false;
    host.publish(`${source.slice(MQTT.length, -'out'.length)}in/${headerOf(message).join('/')}`, message.payload);
    return true;
  }

  /** A broken message is charged to no node, since its node id may be the broken part. */
  function refuse(from: string, raw: string, sender: Sender | undefined, reason = BROKEN): void {
    host.refuse({ from, raw, reason, device: bindingOf(from, '') }, sender);
  }

  function open(port: Port): SerialSession {
    const { name } = port;
    const lines = new Lines(LIMITS.serialLineBytes, () => refuse(name, '', undefined));
    const unread = (raw: string) => host.unread({ from: name, raw }, undefined);
    let isFirst = true;
    ports.set(name, port);

    function take(line: string): void {
      const message = parseLine(line);
      if (!message) return looksLikeMessage(line) ? refuse(name, line, undefined) : unread(line);
      // A port that opens in the middle of `12;…` shows a message from node 2.
      const device = bindingOf(name, message.node);
      const mayBeCut = (isFirst || !/^\d/.test(line)) && message.node !== GATEWAY && !nodes.get(device);
      isFirst = false;
      if (mayBeCut && nodes.isSuffixOfKnownId(device))
        refuse(name, line, undefined, 'The start of this line is missing.');
      else if (!controller.receive(name, message, undefined)) unread(line);
    }

    return { read: (bytes) => lines.read(bytes).forEach(take), close: () => ports.delete(name) };
  }

  return {
    family: 'mysensors',
    serial: {
      recognises: (bytes) => linesIn(bytes).some(parseLine),
      probe: toLine(internal(GATEWAY, INTERNAL.version)),
      open,
    },
    claim(topic) {
      const last = topic.charCodeAt(topic.length - 1);
      const match = last >= 0x30 && last <= 0x39 ? TOPIC.exec(topic) : null;
      if (!match) return undefined;
      const [, prefix, direction, ...header] = match;
      const [source, node] = [`${MQTT}${prefix}out`, Number(header[0])];
      const device = node < UNASSIGNED ? bindingOf(source, node) : undefined;
      if (direction === 'in') return { device };
      return {
        device,
        receive(received) {
          const { payload, retain } = received;
          // An empty retained message only clears the one before it.
          if (retain && payload.length === 0) return;
          const raw = payload.toString();
          const message = toMessage(header, raw);
          if (!message) refuse(topic, raw, received);
          else if (!controller.receive(source, message, received, retain)) host.unread({ from: topic, raw }, received);
        },
      };
    },
    send: (device, command) => controller.send(device, command),
    check(property, value) {
      // A line end would begin another message, and the gateway ends a payload at a semicolon.
      if (typeof value !== 'string' || (!/[;\p{Cc}]/u.test(value) && Buffer.byteLength(value) <= PAYLOAD_BYTES))
        return undefined;
      return {
        code: 'bad_value',
        reason: `${property} must be one line of up to ${PAYLOAD_BYTES} bytes, without ";".`,
      };
    },
    forget: (device) => controller.forget(device),
  };
}

// Remote XBees, through a local one in API mode 1 or 2. Their pins are sampled, and what comes from their UARTs is
// treated as a serial port of its own: a sketch's printed lines, or motegate's frames.
import { LRUCache } from 'lru-cache';
import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import type { Driver, Host, Port, SerialSession } from '../driver.js';
import { type Candidate, FRAME_GAP, ProtocolDetector } from '../serial/detector.js';
import { isLineEnd, LOST } from '../serial/lines.js';
import { printedLines } from '../sketch/printed.js';
import { encodeFrame, type Frame, Frames, scan } from './frames.js';
import { isStatus, type Packet, parsePacket, type Remote, transmitRequest } from './packets.js';
import { checkMap, readingsOf, settingsFor } from './pins.js';

const FAMILY = 'xbee';
const PORT_PREFIX = 'xbee/';
/** What every kind of radio can send in one packet, even with encryption and source routing. */
const PACKET_BYTES = 64;
const DAMAGED = 'An XBee frame was cut short or had a wrong checksum. Check the wiring and the speed.';

/** An address is unique in the world, so a radio stays the same node on whichever port it is heard. */
const bindingOf = (address: string): Binding => ({ family: FAMILY, source: 'radio', address });

/** `carried` are the families whose serial protocols may come over the air. */
export function xbeeDriver(host: Host, carried: readonly Driver[]): Driver {
  const protocols = host.memory(FAMILY);
  const candidates: Candidate[] = [
    ...carried.flatMap(({ family, serial }) => (serial ? [{ family, serial }] : [])),
    { family: FAMILY, serial: printedLines(host, ({ name }) => bindingOf(name.slice(PORT_PREFIX.length))) },
  ];

  function report(packet: Extract<Packet, { kind: 'samples' | 'identification' }>): void {
    const { address, network, rssi } = packet.from;
    const device = bindingOf(address);
    if (packet.kind === 'identification') {
      const description = { vendor: 'Digi', name: packet.name || undefined, repeater: packet.routes };
      // A radio that carries motegate's frames is that node's link, not a node.
      const admit = (protocols.get(address) ?? FAMILY) === FAMILY ? undefined : 'never';
      return void host.report({ device, admit, description, uptime: packet.booted ? 0 : undefined }, undefined);
    }
    for (const sample of packet.samples) {
      const [node, isLegacy] = [host.node(device), network === undefined];
      const properties = settingsFor(sample, node, isLegacy);
      host.report(
        {
          device,
          description: properties && { vendor: 'Digi', properties },
          readings: readingsOf(sample, node, isLegacy),
          link: rssi === undefined ? undefined : { rssi },
        },
        undefined,
      );
    }
  }

  function open(port: Port): SerialSession {
    const frames = new Frames();
    const radios = new LRUCache<string, { readonly from: Remote; readonly detector: ProtocolDetector }>({
      max: LIMITS.xbeeSenders,
      noDisposeOnSet: true,
      dispose: ({ detector }) => detector.close(),
    });
    let isEscaped = false;
    let cancelGivingUp = () => {};

    function write(to: Remote, bytes: Buffer): boolean {
      for (let at = 0; at < bytes.length; at += PACKET_BYTES) {
        if (!port.write(encodeFrame(transmitRequest(to, bytes.subarray(at, at + PACKET_BYTES)), isEscaped)))
          return false;
      }
      return true;
    }

    function uartOf(from: Remote): ProtocolDetector {
      const detector = radios.peek(from.address)?.detector ?? attach(from);
      radios.set(from.address, { from, detector });
      return detector;
    }

    function attach(from: Remote): ProtocolDetector {
      const { address } = from;
      const uart = {
        name: PORT_PREFIX + address,
        write: (bytes: string | Buffer) => write(radios.peek(address)?.from ?? from, Buffer.from(bytes)),
      };
      const remember = (family: string) => family === protocols.get(address) || protocols.set(address, family);
      const unread = (raw: string) => host.unread({ from: uart.name, raw }, undefined);
      return new ProtocolDetector(
        uart,
        candidates,
        { previous: protocols.get<string>(address) },
        host.clock,
        remember,
        unread,
      );
    }

    function take({ body, escaped, damaged }: Frame): void {
      const packet = parsePacket(body);
      const refuse = (reason: string) =>
        host.refuse({ from: port.name, raw: body.toString('hex'), reason, device: bindingOf('') }, undefined);
      if (damaged) {
        refuse(DAMAGED);
        // Without a mark, `temperature=2` and `5` would join across the missing `1.`.
        if (packet?.kind !== 'data') return;
        const mark = isLineEnd(packet.data.at(-1)) ? `${LOST}\n` : LOST;
        return radios.peek(packet.from.address)?.detector.read(Buffer.from(mark));
      }
      isEscaped = escaped ?? isEscaped;
      if (packet?.kind === 'broken') refuse(packet.reason);
      else if (packet?.kind === 'data') uartOf(packet.from).read(packet.data);
      else if (packet) report(packet);
      else if (!isStatus(body)) host.unread({ from: port.name, raw: body.toString('hex') }, undefined);
    }

    return {
      read(bytes) {
        cancelGivingUp();
        frames.read(bytes).forEach(take);
        if (frames.isWaiting) cancelGivingUp = host.clock.after(FRAME_GAP, () => frames.giveUp().forEach(take));
      },
      close() {
        cancelGivingUp();
        frames.giveUp().forEach(take);
        radios.clear();
      },
    };
  }

  return {
    family: FAMILY,
    serial: {
      recognises: (bytes) => scan(bytes, true).frames.some(({ damaged }) => !damaged),
      unfinished: (bytes) => bytes.length - scan(bytes).rest,
      open,
    },
    check: (property, value, device) => checkMap(property, value, device && host.node(device)),
    forget: ({ address }) => protocols.delete(address),
  };
}

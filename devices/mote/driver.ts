// motegate's firmware: the same frames on a serial line, and on `mote/<id>/up` and `mote/<id>/down`.
import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import type { DeviceMessage, Driver, Host, SerialProtocol } from '../driver.js';
import { isFrame, readFrames } from './frame.js';
import { keyOf, Mote, type MoteLink } from './mote.js';
import { serialMotes } from './serial.js';

export interface MoteDriver extends Driver {
  readonly serial: SerialProtocol;
  /**
   * Takes one line of Latin-1 text from any link, and answers through that link. Gives false if the line is no frame,
   * not even a damaged one.
   */
  hear(line: string, link: MoteLink): boolean;
}

const TOPIC = /^mote\/([^/]+)\/(up|down)$/;

export function moteDriver(host: Host): MoteDriver {
  /** The motes that have been admitted as nodes, by source and id. */
  const motes = new Map<string, Mote>();

  /** Handles the frames in a line. An MQTT topic belongs to one mote, whose id is given as `only`. */
  function hear(line: string, link: MoteLink, only?: string): boolean {
    const found = readFrames(line);
    for (const frame of found.slice(0, LIMITS.readingsPerMessage)) {
      if (!isFrame(frame)) host.refuse({ from: link.name, ...frame }, link.sender);
      else if (only !== undefined && frame.id !== only) {
        host.refuse(
          { from: link.name, raw: line, reason: `Frames of "${frame.id}" go to mote/${frame.id}/up.` },
          link.sender,
        );
      } else {
        const device = binding(link.source, frame.id);
        const mote = motes.get(keyOf(device)) ?? new Mote(host, device);
        if (mote.hear(frame, link)) motes.set(keyOf(device), mote);
      }
    }
    return found.length > 0;
  }

  function receive(id: string, { topic, payload, account, client, stale }: DeviceMessage): void {
    // The mote keeps its link, which must not keep the socket's buffer alive through the payload.
    const sender = { topic, account, client, stale };
    const send = (frame: string) => {
      host.publish(`mote/${id}/down`, frame);
      return true;
    };
    const raw = payload.toString('latin1');
    if (raw === '' || hear(raw, { source: 'mqtt', name: topic, sender, send }, id)) return;
    const reason = "mote/<id>/up is for the frames of motegate's firmware. Give the reading another name.";
    host.refuse({ from: topic, raw, reason }, sender);
  }

  return {
    family: 'mote',
    hear,
    serial: serialMotes(hear, host.log),
    claim(topic) {
      const [, id, direction] = TOPIC.exec(topic) ?? [];
      if (!id) return undefined;
      const device = binding('mqtt', id);
      return direction === 'up' ? { device, receive: (message) => receive(id, message) } : { device };
    },
    send: (device, command) => motes.get(keyOf(device))?.send(command) ?? false,
    forget(device) {
      (motes.get(keyOf(device)) ?? new Mote(host, device)).forget();
      motes.delete(keyOf(device));
    },
  };
}

const binding = (source: string, address: string): Binding => ({ family: 'mote', source, address });

// Frames on a serial line, one to a line of text.
import type { Log, SerialProtocol } from '../driver.js';
import { encodeFrame, holdsValidFrame, LONGEST } from './frame.js';
import type { MoteLink } from './mote.js';

/** Of a line that does not end, only the tail is kept: a frame may follow any amount of noise. */
const LONGEST_TAIL = 4 * LONGEST.up;

export function serialMotes(hear: (line: string, link: MoteLink) => boolean, log: Log): SerialProtocol {
  return {
    probe: `${encodeFrame({ id: '-', boot: '0', type: 'Q', fields: [] })}\n`,
    recognises: (bytes) => holdsValidFrame(bytes.toString('latin1')),
    open(port) {
      const link = { source: 'serial', name: port.name, send: (frame: string) => port.write(`${frame}\n`) };
      let tail = '';
      return {
        read(bytes) {
          const lines = (tail + bytes.toString('latin1')).split(/[\r\n]/);
          tail = lines.pop()?.slice(-LONGEST_TAIL) ?? '';
          for (const line of lines) {
            if (line && !hear(line, link)) log.debug({ port: port.name, line }, 'A mote printed a line.');
          }
        },
      };
    },
  };
}

// The frame of motegate's firmware: `M1 <id> <boot> <type> <fields>*<CRC>`. docs/firmware.md specifies it.

export interface Frame {
  readonly id: string;
  /** A number that differs for each boot of the mote. It is compared only for equality. */
  readonly boot: string;
  readonly type: string;
  readonly fields: readonly string[];
}

/** Text that looks like a frame, and why it cannot be used. */
export interface BadFrame {
  readonly raw: string;
  readonly reason: string;
}

/** The longest frames and id, in bytes and without a line ending. */
export const LONGEST = { up: 96, down: 63, id: 16 } as const;

const DAMAGED = 'Its CRC is wrong. Check the cable and the baud rate.';
const START = /M\d{1,3} /g;
const END = /\*([0-9A-Fa-f]{4})/g;
const BODY = /^M1 +([\w.:-]+) +(\w{1,16}) +([A-Za-z]\w*)((?: [ -~\u0080-\u00ff]*)?)$/;

/** CRC-16/CCITT-FALSE of text in which each character is a byte. */
export function crc16(text: string): number {
  let crc = 0xffff;
  for (let i = 0; i < text.length; i++) {
    crc ^= text.charCodeAt(i) << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

export function encodeFrame({ id, boot, type, fields }: Frame): string {
  const body = ['M1', id, boot, type, ...fields].join(' ');
  return `${body}*${crc16(body).toString(16).toUpperCase().padStart(4, '0')}`;
}

/**
 * Finds every frame in a line of Latin-1 text. Noise, debug text or half a frame may stand before a frame or after it,
 * so each CRC is tried against each possible start.
 */
export function readFrames(line: string): (Frame | BadFrame)[] {
  const found: (Frame | BadFrame)[] = [];
  let from = 0;
  for (const end of line.matchAll(END)) {
    const text = line.slice(Math.max(from, end.index - 2 * LONGEST.up), end.index);
    const bodies = [...text.matchAll(START)].map(({ index }) => text.slice(index));
    const body = bodies.find((each) => crc16(each) === Number.parseInt(end[1] ?? '', 16));
    from = end.index + end[0].length;
    if (body) found.push(parse(body, body + end[0]));
    else if (bodies[0]) found.push({ raw: bodies[0] + end[0], reason: DAMAGED });
  }
  return found;
}

function parse(body: string, raw: string): Frame | BadFrame {
  const [version] = body.split(' ');
  if (version !== 'M1')
    return { raw, reason: `It is an ${version} frame, and this gateway reads M1. Update motegate.` };
  if (raw.length > LONGEST.up) return { raw, reason: `A frame may be up to ${LONGEST.up} bytes long.` };
  const [, id, boot, type, rest = ''] = BODY.exec(body) ?? [];
  if (!id || !boot || !type) return { raw, reason: 'A frame is M1 <id> <boot> <type> <fields>*<CRC>.' };
  if (id.length > LONGEST.id) return { raw, reason: `An id may be up to ${LONGEST.id} characters long.` };
  // Fields are decoded as UTF-8, so that a unit such as °C works although the format says ASCII.
  return { id, boot, type, fields: Buffer.from(rest, 'latin1').toString().split(' ').filter(Boolean) };
}

/** Whether the text holds a frame with a good CRC, even one of a later version. */
export function holdsValidFrame(text: string): boolean {
  return readFrames(text).some((found) => isFrame(found) || found.reason !== DAMAGED);
}

export const isFrame = (found: Frame | BadFrame): found is Frame => 'type' in found;

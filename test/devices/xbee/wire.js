// Frames as a radio makes them, written apart from the gateway's own encoder.
export const [A, B] = ['0013a20040a1b2c3', '0013a20040d4e5f6'];
export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

export function frame(body, mode = 1) {
  const bytes = hex(body);
  const sum = bytes.reduce((total, byte) => total + byte, 0);
  const all = [bytes.length >> 8, bytes.length % 256, ...bytes, 255 - (sum % 256)];
  const isEscaped = (byte) => mode === 2 && [0x7e, 0x7d, 0x11, 0x13].includes(byte);
  return Buffer.from([0x7e, ...all.flatMap((byte) => (isEscaped(byte) ? [0x7d, byte ^ 0x20] : [byte]))]);
}

const word = (number) => number.toString(16).padStart(4, '0');

export const data = (from, text, mode) => frame(`90 ${from} 4f21 01 ${Buffer.from(text).toString('hex')}`, mode);

/** DIO4, and AD1 if there is a count. */
export const sample = (from, high, count, mode) =>
  frame(
    `92 ${from} 4f21 01 01 0010 ${count === undefined ? '00' : '02'} ${word(high ? 0x10 : 0)} ${count === undefined ? '' : word(count)}`,
    mode,
  );

export function damaged(bytes) {
  return Buffer.from([...bytes.subarray(0, -1), bytes.at(-1) === 1 ? 2 : 1]);
}

import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeFrame, isFrame, readFrames } from '#devices/mote/frame.js';
import { serialMotes } from '#devices/mote/serial.js';

const VECTORS = JSON.parse(
  readFileSync(new URL('../../../devices/firmware/extras/vectors.json', import.meta.url), 'utf8'),
);

const frames = fc.record(
  {
    id: fc.stringMatching(/^[a-z0-9_-]{1,16}$/),
    boot: fc.nat(2 ** 32 - 1).map(String),
    type: fc.constantFrom(...'HDRKN'),
    fields: fc.array(fc.stringMatching(/^[a-z0-9=.!-]{1,12}$/), { maxLength: 4 }),
  },
  { noNullPrototype: true },
);
const noise = fc.uint8Array({ maxLength: 600, size: 'max' }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const soundIn = (text) => readFrames(text).filter(isFrame);

test('it writes and reads the shared vectors', () => {
  for (const { text, ...frame } of [...VECTORS.up, ...VECTORS.down]) {
    expect([encodeFrame(frame), readFrames(text)]).toEqual([text, [frame]]);
  }
  expect(VECTORS.broken.flatMap(soundIn)).toEqual([]);
});

test('no flipped bit leaves a frame sound', () => {
  fc.assert(
    fc.property(frames, fc.nat(), fc.nat(7), (frame, place, bit) => {
      const bytes = Buffer.from(encodeFrame(frame));
      bytes[place % (bytes.length - 4)] ^= 1 << bit;
      expect(soundIn(bytes.toString('latin1'))).toEqual([]);
    }),
  );
});

test('noise, half frames and reads that are cut anywhere cost no whole frame', () => {
  const half = fc.tuple(frames, fc.nat(20)).map(([frame, size]) => encodeFrame(frame).slice(0, -5).slice(0, size));
  const piece = fc.tuple(fc.oneof(noise, half), frames, fc.constantFrom('\n', '\r\n', '\r', ' debug\n'));
  fc.assert(
    fc.property(fc.array(piece), fc.integer({ min: 1, max: 700 }), (pieces, size) => {
      const bytes = Buffer.from(pieces.map(([junk, frame, end]) => junk + encodeFrame(frame) + end).join(''), 'latin1');
      const heard = [];
      const session = serialMotes((line) => heard.push(...soundIn(line)), { debug() {} }).open({ name: 'port' });
      for (let at = 0; at < bytes.length; at += size) session.read(bytes.subarray(at, at + size));
      expect(heard).toEqual(pieces.map(([, frame]) => frame));
    }),
  );
});

import fc from 'fast-check';
import { generate, parser as newParser } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { decodePlain } from '#gateway/broker/decode.js';
import { screen } from '#gateway/broker/screen.js';

const bytes = (maxLength) => fc.uint8Array({ maxLength, size: 'max' }).map((array) => Buffer.from(array));
const publish = fc.record({
  cmd: fc.constant('publish'),
  topic: fc.string({ unit: 'grapheme', minLength: 1 }),
  payload: fc.oneof(bytes(8), bytes(300), fc.constant(Buffer.alloc(17_000))),
  qos: fc.constantFrom(0, 1, 2),
  messageId: fc.integer({ min: 1, max: 65_535 }),
  retain: fc.boolean(),
  dup: fc.boolean(),
  properties: fc.constantFrom(undefined, undefined, { contentType: 'text/plain' }),
});
const ping = fc.constant({ cmd: 'pingreq' });
/** A PUBLISH's first bytes, before a body whose lengths may say anything. */
const garbled = fc
  .tuple(fc.integer({ min: 0x30, max: 0x3f }), fc.array(fc.nat(4), { maxLength: 8 }))
  .map(([flags, body]) => Buffer.from([flags, body.length, ...body]));

/** What a parser makes of the reads, up to its first error. */
function parsed(parser, reads) {
  const found = [];
  parser.on('packet', (packet) => found.push({ ...packet, payload: packet.payload?.toString('hex') }));
  parser.on('error', () => found.push('error'));
  for (const read of reads) if (!found.includes('error')) parser.parse(read);
  return found;
}

test("packets are read as mqtt-packet's own parser reads them, wherever the network cuts them", () => {
  const packets = fc.array(fc.oneof({ arbitrary: publish, weight: 8 }, ping, garbled), { maxLength: 12 });
  fc.assert(
    fc.property(fc.constantFrom(4, 5), packets, fc.array(fc.nat(600)), (protocolVersion, sent, cuts) => {
      const encode = (packet) => (Buffer.isBuffer(packet) ? packet : generate(packet, { protocolVersion }));
      const stream = Buffer.concat([{ cmd: 'connect', protocolVersion, clientId: 'c' }, ...sent].map(encode));
      const ends = [...cuts, stream.length].toSorted((a, b) => a - b);
      const reads = ends.map((end, i) => stream.subarray(ends[i - 1] ?? 0, end));
      const screened = newParser();
      screen(screened);
      expect(parsed(screened, reads)).toEqual(parsed(newParser(), [stream]));
    }),
    { numRuns: 500 },
  );
});

test('a usual reading takes the short way', () => {
  const sent = generate({ cmd: 'publish', topic: 'mote/hall/temperature', payload: '21.5', qos: 1, messageId: 7 });
  const [packet, end] = decodePlain(sent, 0, 4);
  expect(packet).toMatchObject({ topic: 'mote/hall/temperature', payload: Buffer.from('21.5'), qos: 1, messageId: 7 });
  expect(end).toBe(sent.length);
});

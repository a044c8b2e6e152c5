import fc from 'fast-check';
import { generate, parser as newParser } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { decodePlain } from '#gateway/broker/decode.js';
import { guardParser } from '#gateway/broker/parser-guards.js';

const bytes = (maxLength) => fc.uint8Array({ maxLength, size: 'max' }).map((array) => Buffer.from(array));
const publish = fc.record({
  cmd: fc.constant('publish'),
  topic: fc.string({ unit: 'grapheme', minLength: 1 }),
  payload: fc.oneof(
    { arbitrary: bytes(8), weight: 4 },
    { arbitrary: bytes(300), weight: 4 },
    fc.integer({ min: 16_350, max: 16_400 }).map((length) => Buffer.alloc(length)),
  ),
  qos: fc.constantFrom(0, 1, 2),
  messageId: fc.integer({ min: 1, max: 65_535 }),
  retain: fc.boolean(),
  dup: fc.boolean(),
  properties: fc.constantFrom(undefined, undefined, { contentType: 'text/plain' }),
});
const other = fc.constantFrom({ cmd: 'pingreq' }, { cmd: 'puback', messageId: 3 });
/** A PUBLISH's fixed header, before a body whose lengths may say anything. Its own length may take a needless second byte. */
const garbled = fc
  .tuple(fc.integer({ min: 0x30, max: 0x3f }), fc.boolean(), fc.array(fc.nat(4), { maxLength: 8 }))
  .map(([flags, isPadded, body]) =>
    Buffer.from([flags, isPadded ? [0x80 | body.length, 0] : body.length, body].flat()),
  );

/** What a guarded parser makes of the reads, up to its first error. */
function parsed(reads, { isShortWayOpen }) {
  const [parser, found] = [newParser(), []];
  guardParser(parser);
  if (!isShortWayOpen) delete parser.parse;
  parser.on('packet', (packet) => found.push({ ...packet, payload: packet.payload?.toString('hex') }));
  parser.on('error', () => found.push('error'));
  for (const read of reads) if (!found.includes('error')) parser.parse(read);
  return found;
}

test('packets are read as mqtt-packet reads them, wherever the network cuts them', () => {
  const packets = fc.array(fc.oneof({ arbitrary: publish, weight: 8 }, other, garbled), { maxLength: 12 });
  fc.assert(
    fc.property(fc.constantFrom(4, 5), packets, fc.array(fc.nat(600)), (protocolVersion, sent, cuts) => {
      const encode = (packet) => (Buffer.isBuffer(packet) ? packet : generate(packet, { protocolVersion }));
      const connect = encode({ cmd: 'connect', protocolVersion, clientId: 'c' });
      const stream = Buffer.concat(sent.map(encode));
      const ends = [...cuts, stream.length].toSorted((a, b) => a - b);
      const reads = ends.map((end, i) => stream.subarray(ends[i - 1] ?? 0, end));
      expect(parsed([connect, ...reads], { isShortWayOpen: true })).toEqual(
        parsed([connect, stream], { isShortWayOpen: false }),
      );
    }),
    { numRuns: 500 },
  );
});

test('a PUBLISH that is too short for its packet id is an error, and does not borrow one from the next packet', () => {
  const [connect, ping] = [{ cmd: 'connect', clientId: 'c' }, { cmd: 'pingreq' }].map((packet) => generate(packet));
  const cutShort = Buffer.from([0x32, 3, 0, 1, 0x61]);
  expect(parsed([connect, Buffer.concat([cutShort, ping])], { isShortWayOpen: true }).slice(1)).toEqual(['error']);
});

test.each([4, 5])('a usual reading of protocol version %i takes the short way', (protocolVersion) => {
  const reading = {
    cmd: 'publish',
    topic: 'mote/hall/temperature',
    payload: Buffer.from('21.5'),
    qos: 1,
    messageId: 7,
  };
  expect(decodePlain(generate(reading, { protocolVersion }), 0, protocolVersion)).toMatchObject(reading);
});

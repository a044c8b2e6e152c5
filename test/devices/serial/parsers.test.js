// Every family behind the detector, as on a real port, with a host that only takes notes.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mysensorsDriver } from '#devices/mysensors/driver.js';
import { ProtocolDetector } from '#devices/serial/detector.js';
import { Lines } from '#devices/serial/lines.js';
import { sketchDriver } from '#devices/sketch/driver.js';
import { xbeeDriver } from '#devices/xbee/driver.js';
import { scan } from '#devices/xbee/frames.js';
import { LIMITS } from '#schemas/limits.js';
import { FakeClock } from '../../support/fake-clock.js';
import { A, B, data, frame, sample } from '../xbee/wire.js';

function play(reads, configured) {
  const [clock, reports] = [new FakeClock(), []];
  const host = {
    clock,
    report: (report) => reports.push(report) > 0,
    refuse() {},
    unread() {},
    node() {},
    whenStored: (call) => call(),
    memory: () => new Map(),
    gateway: { value() {}, pairingLeft: () => 1 },
    problems: { raise() {} },
  };
  const candidates = [sketchDriver(host), mysensorsDriver(host), xbeeDriver(host, [])];
  const detector = new ProtocolDetector(
    { name: '/dev/ttyUSB0', write: () => true },
    candidates,
    { configured },
    clock,
    () => {},
    () => {},
  );
  for (const bytes of reads) detector.read(bytes);
  clock.advance(10);
  return reports;
}

function cut(bytes, sizes) {
  const reads = [];
  for (let at = 0; at < bytes.length; at += reads.at(-1).length)
    reads.push(bytes.subarray(at, at + sizes[reads.length % sizes.length]));
  return reads;
}

const valuesIn = (reports) => reports.flatMap(({ readings = [] }) => readings.map(({ value }) => value));
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });
const byte = fc.nat(255);
const noise = fc.array(fc.oneof(byte, fc.constantFrom(0, 10, 13, 0x7e, 0x7d, 0x3b, 0x3d, 0x90))).map(Buffer.from);
const mode = fc.constantFrom(1, 2);
const text = (arbitrary) => arbitrary.map((line) => Buffer.from(line));
const printed = fc.stringMatching(
  /^((temp|pir|id|x)=[-0-9a-z.,]{0,5}[ ,]?){1,3}\r?\n$|^\{"(t|h|id)":[0-9n"{]{0,4}\}?\n$/,
);

const MESSAGES = {
  sketch: text(printed),
  mysensors: text(
    fc
      .tuple(fc.constantFrom(0, 2, 12, 255), fc.constantFrom(0, 1, 255), fc.nat(4), fc.nat(1), fc.nat(60))
      .chain((header) => fc.oneof(fc.nat(2), fc.string()).map((payload) => `${header.join(';')};${payload}\n`)),
  ),
  xbee: fc.oneof(
    fc.tuple(fc.constantFrom(A, B), fc.boolean(), fc.nat(1023), mode).map((parts) => sample(...parts)),
    fc.tuple(fc.constantFrom(A, B), printed, mode).map((parts) => data(...parts)),
    fc
      .tuple(fc.constantFrom('80', '82', '90', '91', '92', '95'), noise, mode)
      .map(([type, rest, escaping]) => frame(`${type}${A}${rest.toString('hex')}`, escaping)),
  ),
};

const streamOf = (message) => {
  const cutShort = fc.tuple(message, fc.nat(30)).map(([bytes, length]) => bytes.subarray(0, length));
  return fc.array(fc.oneof({ arbitrary: message, weight: 4 }, noise, cutShort), { maxLength: 20 }).map(Buffer.concat);
};

test.each(Object.keys(MESSAGES))('any bytes on a port of %s give the same reports, cut anywhere', (family) => {
  let reported = 0;
  fc.assert(
    fc.property(streamOf(MESSAGES[family]), sizes, fc.constantFrom(family, undefined), (bytes, lengths, configured) => {
      const whole = play([bytes], configured);
      reported += whole.length;
      expect(play(cut(bytes, lengths), configured)).toEqual(whole);
    }),
    { numRuns: 200 },
  );
  expect(reported).toBeGreaterThan(100);
});

test('every XBee sample is read in either mode, whatever its address and counts hold', () => {
  const tail = fc.array(fc.oneof(byte, fc.constantFrom(0x7e, 0x7d, 0x5e, 0x11, 0x33)), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(tail, fc.array(fc.nat(1023), { minLength: 1 }), mode, sizes, (low, counts, escaping, lengths) => {
      const address = `0013a200${Buffer.from(low).toString('hex')}`;
      const bytes = Buffer.concat(counts.map((count) => sample(address, true, count, escaping)));
      const reports = play(cut(bytes, lengths));
      expect(reports.map(({ device }) => device.address)).toEqual(counts.map(() => address));
      expect(reports.map(({ readings }) => Math.round((readings[1].value * 1023) / 1.2))).toEqual(counts);
    }),
  );
});

test.each([
  ['sketch', '\n\ntemp=21.5\n'],
  ['mysensors', '\n\n12;1;1;0;0;21.5\n'],
  ['xbee', data(A, 'temp=21.5\n', 2)],
])('noise before it does not cost a %s reading', (_, message) => {
  fc.assert(
    fc.property(noise, sizes, (before, lengths) => {
      expect(valuesIn(play(cut(Buffer.concat([before, Buffer.from(message)]), lengths))).at(-1)).toBe(21.5);
    }),
    { examples: [[Buffer.from([0x7e, 0, 0x60, 0x90]), [1]]] },
  );
});

test('no reader holds more than its limit, however long a message goes on', () => {
  fc.assert(
    fc.property(fc.array(noise, { size: 'large' }), (parts) => {
      const bytes = Buffer.concat(parts);
      // Escapes can double a frame of 512 bytes.
      expect(bytes.length - scan(bytes).rest).toBeLessThan(1032);
      for (const line of new Lines(16).read(bytes)) expect(line.length).toBeLessThanOrEqual(16);
    }),
  );
  const endless = Array(2_000).fill(Buffer.alloc(LIMITS.serialLineBytes, 'temp=1 '));
  expect(valuesIn(play([...endless, Buffer.from('\ntemp=2\n')], 'sketch'))).toEqual([2]);
});

test('a flood during detection is let through rather than held or dropped', () => {
  const count = LIMITS.serialQueueBytes / 4;
  expect(play([Buffer.from('temp=21\n'.repeat(count))])).toHaveLength(count);
});

import { expect, test } from 'vitest';
import { toCsv } from '#gateway/system/csv.js';

test.each([
  ['\u001b[2J\u0007\u009b', '\\u001b[2J\\u0007\\u009b'],
  ['true\rfalse\0', 'true\\u000dfalse\\u0000'],
  ['\r=1+1', '\\u000d=1+1'],
  ['two\r\nlines\tand\nmore', '"two\r\nlines\tand\nmore"'],
])('the text %j is harmless on a terminal as CSV', (text, cell) => {
  expect(toCsv([[text]])).toBe(`${cell}\r\n`);
});

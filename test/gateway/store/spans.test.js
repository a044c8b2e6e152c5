import { expect, test } from 'vitest';
import { spansOf } from '#gateway/store/history/spans.js';
import { DAY, HOUR, MINUTE } from '../../support/history-database.js';

const iso = (at) => new Date(at).toISOString().slice(0, 16);

test.each([
  ['UTC', DAY, '2026-03-01T08:00', '2026-03-01T00:00', 24],
  ['Asia/Kathmandu', DAY, '2026-03-01T18:14', '2026-02-28T18:15', 24],
  ['Asia/Kathmandu', HOUR, '2026-03-01T18:15', '2026-03-01T18:15', 1],
  ['Asia/Kathmandu', 30 * MINUTE, '2026-03-01T18:15', '2026-03-01T18:00', 0.5],
  ['Europe/Berlin', DAY, '2026-03-29T12:00', '2026-03-28T23:00', 23],
  ['Europe/Berlin', DAY, '2026-10-25T00:30', '2026-10-24T22:00', 25],
  ['Europe/Berlin', HOUR, '2026-10-25T00:30', '2026-10-25T00:00', 1],
  ['Europe/Berlin', HOUR, '2026-10-25T01:00', '2026-10-25T01:00', 1],
  ['Europe/Berlin', 6 * HOUR, '2026-03-29T02:00', '2026-03-28T23:00', 5],
  ['Europe/Berlin', 7 * DAY, '2026-03-26T12:00', '2026-03-22T23:00', 167],
  ['UTC', 7 * DAY, '2026-03-01T23:59', '2026-02-23T00:00', 168],
  [undefined, 7 * DAY, '2026-03-01T23:59', '2026-02-26T00:00', 168],
  ['America/Havana', DAY, '2026-11-01T05:30', '2026-11-01T04:00', 25],
  ['Australia/Lord_Howe', DAY, '2026-04-05T00:00', '2026-04-04T13:00', 24.5],
])('in %s, a step of %i ms at %s begins at %s and has %d hours', (zone, step, at, start, hours) => {
  const span = spansOf(step, zone)(Date.parse(`${at}Z`));
  expect([iso(span.start), (span.end - span.start) / HOUR]).toEqual([start, hours]);
});

test.each([
  'Africa/Casablanca',
  'America/Santiago',
  'America/St_Johns',
  'Asia/Beirut',
  'Pacific/Chatham',
  'Pacific/Kiritimati',
])('each day of a year in %s begins and ends where the system says that the date changes', (timeZone) => {
  const [spanAt, { format }] = [spansOf(DAY, timeZone), new Intl.DateTimeFormat('sv', { timeZone })];
  let span = spanAt(Date.parse('2025-01-01'));
  for (let day = 0; day < 365; day++, span = spanAt(span.end)) {
    expect(format(span.start - 1)).not.toBe(format(span.start));
    expect([format(span.end - 1), spanAt(span.end - 1)]).toEqual([format(span.start), span]);
  }
});

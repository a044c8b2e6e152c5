import { expect, test } from 'vitest';
import { digestOf } from '#gateway/feeds/notify/digest.js';
import { afterMessage, gatheredUntil } from '#gateway/feeds/notify/gather.js';
import { dateWriter, duration } from '#gateway/feeds/notify/words.js';

const AT = Date.parse('2026-07-01T22:30:00Z');
const alarm = (name, node, second = 0, more = {}) => ({
  ...{ id: `${name}-${node}`, kind: 'alarm', severity: 'critical', active: true, label: node },
  ...{ text: `${node} has ${name}.`, at: AT, steady: second * 1000, queuedAt: second * 1000 },
  ...{ fields: { node, alarm: name }, ...more },
});
const burst = (name, count, seconds) =>
  Array.from({ length: count }, (_, i) => alarm(name, `node-${i}`, Math.floor((i * seconds) / count)));

/** Gives each message's second and notifications. */
function play(notifications) {
  const messages = [];
  let [waiting, bursts] = [[], {}];
  for (let second = 0; second < 4_000; second++) {
    waiting.push(...notifications.filter(({ queuedAt }) => queuedAt === second * 1000));
    if (second * 1000 < gatheredUntil(waiting, bursts)) continue;
    messages.push({ second, sent: waiting });
    [waiting, bursts] = [[], afterMessage(waiting, bursts, second * 1000)];
  }
  return messages;
}

test.each([
  [0, 1],
  [60, 2],
  [600, 2],
  [3_600, 3],
])('500 nodes that fall silent within %i seconds make %i messages', (seconds, count) => {
  const messages = play(burst('silence', 500, seconds));
  expect([messages.length, messages.flatMap(({ sent }) => sent).length]).toEqual([count, 500]);
});

test('forty freezers that are found warm when the power returns make two messages', () => {
  expect(play(burst('temperature_max', 40, 60))).toHaveLength(2);
});

test('a lone critical alarm goes after a second, even in the middle of a burst', () => {
  const leak = alarm('water_leak', 'sink', 200);
  for (const others of [[], burst('silence', 500, 600)])
    expect(play([...others, leak]).find(({ sent }) => sent.includes(leak)).second).toBe(201);
});

test('a burst that is over slows nothing down', () => {
  expect(play([...burst('water_leak', 40, 120), alarm('water_leak', 'sink', 900)]).at(-1).second).toBe(901);
});

const digest = (notifications, second = 0) =>
  digestOf(notifications, 3_500, { wall: AT, steady: second * 1000 }, dateWriter('Europe/Berlin'));

test('many silent nodes share a line, and do not crowd out a leak', () => {
  const { subject, lines } = digest([...burst('silence', 500, 0), alarm('water_leak', 'sink')]);
  expect(subject).toBe('sink has water_leak. (and 1 more)');
  expect(lines).toEqual([
    expect.stringMatching(/^500 nodes are silent: node-0, node-1, .* and \d+ more\.$/),
    'sink has water_leak.',
  ]);
});

test('the line of many silent nodes names their silent repeater', () => {
  const behind = burst('silence', 4, 0).map((each) => ({ ...each, repeater: 'Barn plug' }));
  expect(digest(behind).lines).toEqual([expect.stringMatching(/^4 nodes .* repeater first: Barn plug\.$/)]);
});

test('a message that is too long keeps what is urgent, and counts the rest', () => {
  const batteries = burst('battery_min', 500, 0).map((each) => ({
    ...each,
    severity: 'warning',
    text: '冷'.repeat(99),
  }));
  const { lines } = digest([...batteries, alarm('smoke', 'loft')]);
  expect(Buffer.byteLength(lines.join('\n'))).toBeLessThanOrEqual(3_500);
  expect(lines.slice(-2)).toEqual(['loft has smoke.', `And ${502 - lines.length} more, which the console lists.`]);
});

test("a late line says when it happened, in the site's time zone", () => {
  expect(digest([alarm('smoke', 'loft')], 61).lines).toEqual(['At 00:30 on 2 July: loft has smoke.']);
});

test('a duration has at most two units', () => {
  expect([0, 1, 119, 3_600, 3_720, 90_000, 172_900].map(duration)).toEqual([
    ...['0 seconds', '1 second', '1 minute', '1 hour'],
    ...['1 hour 2 minutes', '1 day 1 hour', '2 days'],
  ]);
});

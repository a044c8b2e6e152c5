// A burst of detections and clears, with a lamp that obeys at once and whose answers queue up behind them.
import { describe, expect, test } from 'vitest';
import { hallway } from '../../../support/house.js';

const MOVES = 9;

/** Every order of moves, in which `s` turns the sensor's level over and `a` delivers the lamp's oldest answer. */
const ORDERS = Array.from({ length: 2 ** (MOVES - 1) }, (_, bits) =>
  (bits + 2 ** (MOVES - 1)).toString(2).replaceAll('1', 's').replaceAll('0', 'a'),
);

/** Gives what went wrong, if anything did. */
async function play(order, { way, pauses, copies }) {
  const { house, lamp } = await hallway({ off_after: 0 });
  const answers = [];
  house.driver.send = (_, { value }) => {
    lamp.on = value;
    answers.push(...Array(copies).fill(value));
    return true;
  };
  const answer = () => answers.length > 0 && house[way]('lamp', { on: answers.shift() });
  async function drain() {
    for (await house.settle(); answers.length > 0; await house.settle()) answer();
  }

  let motion = false;
  for (const move of order) {
    if (move === 's') motion = !motion;
    if (move === 's') house[way]('hall', { motion });
    else answer();
    if (pauses) await house.settle();
  }
  await drain();
  if (lamp.on !== motion) return `${order}: the lamp is ${lamp.on ? 'on' : 'off'} after the burst`;
  for (const level of [false, true, false]) {
    house[way]('hall', { motion: level });
    await drain();
    if (lamp.on !== level) return `${order}: the lamp no longer follows`;
  }
}

describe.each([
  { says: 'once', copies: 1 },
  { says: 'twice, as Tasmota does', copies: 2 },
])('a lamp that answers $says', ({ copies }) => {
  test.each([
    { comes: 'as MQTT messages', way: 'receive' },
    { comes: 'frame by frame from a radio', way: 'report', pauses: true },
    { comes: 'in one read of a serial port', way: 'report' },
  ])('follows every burst that comes $comes', async ({ way, pauses }) => {
    const faults = [];
    for (const order of ORDERS) faults.push(await play(order, { way, pauses, copies }));
    expect(faults.filter(Boolean)).toEqual([]);
  });
});

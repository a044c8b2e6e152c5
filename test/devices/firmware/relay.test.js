import { beforeAll, expect, test } from 'vitest';
import { encodeFrame, readFrames } from '#devices/mote/frame.js';
import { describeWith } from '../../support/needs.js';
import { until } from '../../support/system.js';
import { buildRelayBoard, gatewayWithRelayBoard, RelayBoard, UNO_NEEDS } from '../../support/uno.js';
import { example } from './toolchain.js';

const ON = 'node/stairs/on';
const actions = (gateway) => gateway.events('node/stairs/press').map(({ action }) => action);
const lastResult = (gateway) => gateway.results(ON).at(-1);

describeWith(UNO_NEEDS, 'a relay and a button on an emulated Uno', () => {
  let build;
  beforeAll(async () => {
    build = await buildRelayBoard(example('UnoRelay'));
  }, 300_000);

  test('the gateway switches and toggles the relay, and a reset leaves it off with no pulse', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(build);
    expect([build.warnings, build.symbols.has('malloc'), board.switched]).toEqual([[], false, []]);
    await gateway.set(ON, true);
    await expect.poll(() => lastResult(gateway).status).toBe('confirmed');
    expect([board.isRelayOn, gateway.state(ON)]).toEqual([true, true]);
    for (const expected of [false, true]) {
      await gateway.set('node/stairs/toggle', true);
      await expect.poll(() => [board.isRelayOn, gateway.state(ON)]).toEqual([expected, expected]);
    }
    expect(board.longestLoop).toBeLessThan(5);

    board.reset();
    await expect.poll(() => gateway.state(ON)).toBe(false);
    expect(board.switched).toEqual([true, false, true, false]);
  });

  test('with the gateway gone the button works, the longest time on holds, and later that is history alone', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(build);
    board.isUnplugged = true;
    board.press();
    board.skip(599_000);
    board.run(500);
    expect(board.isRelayOn).toBe(true);
    board.run(500);
    expect(board.isRelayOn).toBe(false);

    board.skip(20_000);
    board.isUnplugged = false;
    await expect.poll(async () => (await gateway.history(ON)).slice(0, 3)).toEqual([false, true, false]);
    expect([gateway.state(ON), actions(gateway), board.switched]).toEqual([false, [], [true, false]]);
  });

  test('presses become events, and a change that the button made is reported as made by the device', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(build);
    const gestures = [[[80]], [[80]], [[80, 100], [80]], [[900, 50]], [[80]]];
    for (const [i, presses] of gestures.entries()) {
      for (const press of presses) board.press(...press);
      await until(() => actions(gateway).length > i);
      await board.pass(100);
    }
    await expect.poll(() => actions(gateway)).toEqual(['single', 'single', 'double', 'hold', 'release', 'single']);
    await expect.poll(() => gateway.history(ON)).toEqual([false, true, false, true]);
    expect(gateway.latest(gateway.topic(ON, 'state'))).toMatchObject({ value: true, by: 'device' });
  });

  test('a command that was held up until it expired, or that comes again, does not switch the relay', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(build);
    const type = board.type.bind(board);
    let held = '';
    board.type = (bytes) => {
      held += bytes;
    };
    await gateway.set(ON, true);
    await until(() => held.includes('on=1'));
    board.skip(10_000);
    await expect.poll(() => lastResult(gateway).status).toBe('expired');
    type(held);
    await board.pass(100);
    expect(board.switched).toEqual([]);

    held = '';
    board.type = (bytes) => {
      held += bytes;
      type(bytes);
    };
    await gateway.set(ON, true);
    await until(() => board.isRelayOn);
    board.press();
    type(held);
    await board.pass(100);
    expect(board.switched).toEqual([true, false]);
  });

  test('a sketch that does not act on its button leaves the relay to the gateway', async () => {
    const { gateway, board } = await gatewayWithRelayBoard(await buildRelayBoard());
    board.motion(true);
    board.press();
    await expect.poll(() => [actions(gateway), gateway.events('node/stairs/motion').length]).toEqual([['single'], 1]);
    expect(board.switched).toEqual([]);
  }, 300_000);

  test.each([
    ['a spike', (board) => board.press(10), []],
    ['three clicks', (board) => [100, 100, 400].map((up) => board.press(60, up)), ['double', 'single']],
    [
      'a click and a long press',
      (board) => [board.press(60, 100), board.press(900, 50)],
      ['single', 'hold', 'release'],
    ],
    ['a button that is down from boot', (board) => [board.pin(3, false), board.reset(), board.press(1000)], []],
  ])('%s: the right presses are sent', (_, work, expected) => {
    const board = new RelayBoard(build);
    board.run(200);
    work(board);
    // Acknowledging each reading brings out the next.
    const readings = () => readFrames(board.printed).filter(({ type }) => type === 'R');
    for (let seq = 1; seq <= 8; seq++) {
      board.type(`${encodeFrame({ id: 'stairs', boot: readings().at(-1).boot, type: 'A', fields: [seq] })}\n`);
      board.run(15);
    }
    const presses = readings().filter(({ fields }) => fields[2].startsWith('button='));
    const inOrder = [...new Map(presses.map(({ fields }) => [Number(fields[0]), fields[2]]))].sort(([a], [b]) => a - b);
    expect(inOrder.map(([, field]) => field)).toEqual(expected.map((action) => `button=@${action}`));
  });
});

import { afterAll, beforeAll, expect, test } from 'vitest';
import { encodeFrame, readFrames } from '#devices/mote/frame.js';
import { writeSketch } from '#devices/mote/sketch.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { ptyLine } from '../../support/serial.js';
import { freePort, until } from '../../support/system.js';
import { onSerialPort } from '../../support/uno.js';
import { example, NEEDS, Toolchain } from './toolchain.js';
import { Modem } from './uno/modem.js';
import { Probe } from './uno/probe.js';
import { Uno } from './uno/uno.js';

const [PIR, PROBE, MAT] = [2, 4, 5];
const MINUTE = 60_000;

const said = (uno, wanted) => readFrames(uno.printed).filter(({ type }) => type === wanted);
const readings = (uno, key) => said(uno, 'R').filter(({ fields }) => fields[2].startsWith(`${key}=`));

describeWith([...NEEDS.avr, 'socat'], 'the firmware on an emulated Uno', () => {
  const builds = {};
  let toolchain;
  beforeAll(async () => {
    toolchain = new Toolchain();
    for (const name of ['UnoSerial', 'OwnReadings', 'UnoModem']) builds[name] = await toolchain.avr(example(name));
  }, 300_000);
  afterAll(() => toolchain.remove());

  function hallBoard() {
    const probe = new Probe(PROBE, 21.3);
    return { probe, uno: new Uno(builds.UnoSerial, [probe]) };
  }

  /** It has sent its first temperature, and its PIR is warm. */
  async function hall() {
    const { uno, probe } = hallBoard();
    const gateway = await onSerialPort(uno);
    await until(() => gateway.state('node/hall/temperature'));
    uno.skip(MINUTE);
    await until(() => gateway.states('node/hall/temperature').length === 2);
    return { uno, probe, gateway };
  }

  test('the examples compile without a warning and fit their budgets', () => {
    expect(Object.values(builds).flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(builds.UnoSerial.flash).toBeLessThanOrEqual(10_240);
    expect(builds.UnoSerial.ram).toBeLessThanOrEqual(900);
    expect(builds.UnoModem.flash).toBeLessThanOrEqual(22_528);
    expect(builds.UnoModem.ram).toBeLessThanOrEqual(1_400);
    expect(Object.values(builds).filter(({ symbols }) => symbols.has('malloc'))).toEqual([]);
  });

  test('a pin goes high and a subscriber gets the event, but not for a pulse that began in the warm-up', async () => {
    const { uno } = hallBoard();
    const gateway = await onSerialPort(uno);
    await expect.poll(() => gateway.state('node/hall/temperature')).toBe(21.31);
    expect(gateway.info('node/hall')).toMatchObject({ family: 'mote', properties: { interval: { max: 3600 } } });
    uno.pin(PIR, true);
    uno.skip(MINUTE);
    await uno.pass(50);
    uno.pin(PIR, false);
    await uno.pass(50);
    expect(readings(uno, 'motion').map(({ fields }) => fields[2])).not.toContain('motion=1');

    uno.pin(PIR, true);
    await expect.poll(() => gateway.events('node/hall/motion')).toMatchObject([{ first: true }]);
    uno.pin(PIR, false);
    await expect.poll(() => gateway.events('node/hall/clear')).toHaveLength(1);

    // Too short for any loop to see.
    uno.pin(PIR, true);
    uno.pin(PIR, false);
    await expect.poll(() => gateway.events('node/hall/clear')).toHaveLength(2);
    expect(gateway.events('node/hall/motion')).toHaveLength(2);
    expect(uno.longestLoop).toBeLessThan(5);
    expect(uno.stack).toBeLessThan(400);
  });

  test('a failed probe is a fault, and never a number', () => {
    const { uno, probe } = hallBoard();
    const cases = [
      [{ celsius: -10.125 }, '-10.12'],
      [{ celsius: 85 }, '85.00'],
      [{ fault: 'reset' }, '!reset'],
      [{ fault: 'garbled' }, '!crc'],
      [{ fault: 'absent' }, '!absent'],
      [{ fault: 'shorted' }, '!absent'],
    ];
    uno.onPrint = () => {
      const { boot, fields } = said(uno, 'R').at(-1) ?? {};
      if (boot) uno.type(`${encodeFrame({ id: 'hall', boot, type: 'A', fields: [fields[0]] })}\n`);
    };
    for (const [state, expected] of cases) {
      Object.assign(probe, state);
      const count = () => new Set(readings(uno, 'temperature').map(({ fields }) => fields[0])).size;
      for (const before = count(); count() === before; ) uno.run(20);
      expect(readings(uno, 'temperature').at(-1).fields[2]).toBe(`temperature=${expected}`);
      uno.skip(MINUTE);
    }
  });

  test('a setting is confirmed and outlives a reset, and a cut during a save keeps the old value', async () => {
    const { uno } = hallBoard();
    const gateway = await onSerialPort(uno);
    const interval = () => said(uno, 'D').findLast(({ fields }) => fields[0] === 'interval')?.fields[4];
    await until(() => gateway.state('node/hall/interval') === 60);
    await gateway.set('node/hall/interval', 30);
    await expect.poll(() => gateway.results('node/hall/interval').at(-1).status).toBe('confirmed');

    uno.cutAtWrite(5);
    await gateway.set('node/hall/interval', 1800);
    await until(() => uno.isOff);
    expect(gateway.state('node/hall/interval')).toBe(30);
    [uno.printed, uno.isUnplugged] = ['', true];
    uno.reset();
    expect(await until(interval)).toBe('=30');

    uno.skip(2000);
    uno.isUnplugged = false;
    await expect.poll(() => gateway.state('node/hall/interval')).toBe(1800);
    uno.printed = '';
    uno.reset();
    expect(await until(interval)).toBe('=1800');
  });

  test('millis() rolls over in an outage: readings keep their times, and only live motion triggers', async () => {
    const { uno, probe, gateway } = await hall();
    uno.millis = 2 ** 32 - 30_000;
    await until(() => gateway.states('node/hall/temperature').length === 3);
    await uno.pass(100);

    [uno.isUnplugged, probe.celsius] = [true, 25];
    const movedAt = gateway.clock.wall();
    uno.pin(PIR, true);
    await uno.pass(300);
    uno.pin(PIR, false);
    await uno.pass(20);
    uno.skip(MINUTE);
    const measuredAt = gateway.clock.wall() + 780;
    await uno.pass(1000);
    uno.skip(20_000);
    expect(uno.millis).toBeLessThan(MINUTE);

    [uno.isUnplugged, uno.printed] = [false, ''];
    uno.pin(PIR, true);
    await expect.poll(() => gateway.state('node/hall/temperature')).toBe(25);
    expect(gateway.events('node/hall/motion')).toHaveLength(1);
    const points = async (property) => (await gateway.http(`nodes/hall/history/${property}`)).body.points;
    const off = (point, expected) => Math.abs(new Date(point.at) - expected);
    const firstMotion = (await points('motion')).find(({ value }) => value);
    expect(off(firstMotion, movedAt)).toBeLessThan(100);
    expect(off((await points('temperature')).at(-1), measuredAt)).toBeLessThan(100);
    expect(gateway.state('node/hall/motion')).toBe(true);
  });

  test('the gateway is killed, twice, and no reading is lost or doubled', async () => {
    const [uno, line] = [new Uno(builds.OwnReadings), await ptyLine()];
    const gateway = await gatewayProcess({ serial: [line.port] });
    let isAckOfSoil = (text) => readings(uno, 'soil').some(({ fields }) => text.includes(` A ${fields[0]}*`));
    uno.onPrint = (text) => line.write(text);
    line.on('data', (bytes) => isAckOfSoil(`${bytes}`) || uno.type(bytes));
    const taken = [];
    async function measure() {
      // Each is a step of the ADC that no other has.
      uno.analog(0, ((100 + 10 * taken.length + 0.5) * 5) / 1024);
      taken.push(Number(((100 + 10 * taken.length) / 10.23).toFixed(1)));
      if (taken.length === 1) uno.start();
      else uno.skip(MINUTE);
      await uno.pass(30);
    }

    await measure();
    // The first one gets to the disk, but its ack never gets to the board.
    await until(() => isAckOfSoil(line.heard));
    await gateway.restart({ meanwhile: measure });
    isAckOfSoil = () => false;
    await measure();
    await gateway.restart({ meanwhile: measure });
    await measure();
    const stored = async () => (await gateway.history('node/porch/soil')).toSorted((a, b) => a - b);
    await expect.poll(stored).toEqual(taken);
  });

  test("a mat is debounced, a low battery is told, and a sketch's own reading and setting work", async () => {
    const uno = new Uno(builds.OwnReadings);
    uno.pin(MAT, true);
    uno.analog(0, 0);
    uno.analog(1, 1.8);
    const gateway = await onSerialPort(uno);
    const states = (...names) => names.map((name) => gateway.state(`node/porch/${name}`));
    await expect.poll(() => states('mat', 'voltage', 'battery_low')).toEqual([false, 3.59, false]);
    await expect
      .poll(() => gateway.events('node/porch/rejected'))
      .toMatchObject([{ property: 'soil', code: 'sensor_fault' }]);

    await gateway.set('node/porch/trigger', 'mat');
    for (const level of [false, true, false, true, false]) {
      uno.pin(MAT, level);
      uno.run(5);
    }
    await expect.poll(() => gateway.events('node/porch/motion')).toHaveLength(1);
    await Promise.all([gateway.set('node/porch/voltage_min', 3.65), gateway.set('node/porch/dry', 45)]);
    await expect.poll(() => states('voltage_min', 'dry', 'battery_low')).toEqual([3.65, 45, true]);
    expect(gateway.states('node/porch/mat')).toEqual([false, true]);
  });

  test('with an AT modem it reports over MQTT, and dials again when the gateway has been away', async () => {
    const port = await freePort();
    const gateway = await testGateway({ clock: new FakeClock(), 'mqtt-port': port });
    const login = { host: '127.0.0.1', port, account: 'device', password: gateway.password('device') };
    const wifi = { wifi: 'Café "1,2"', wifi_password: 'back\\slash??!' };
    const pins = { pir: 3, tmp36: 'A0', battery: 'A1', contact: 5, ds18b20: 4, button: 6, relay: 7 };
    const build = await toolchain.avr(writeSketch({ board: 'uno-modem', id: 'garage', pins, ...login, ...wifi }));
    expect(build.warnings).toEqual([]);
    const uno = new Uno(build);
    const network = Buffer.from('"Café \\"1\\,2\\"","back\\\\slash??!"').toString('latin1');
    const modem = new Modem(uno, network);
    uno.analog(0, 0.75);
    uno.start(gateway.clock);
    await expect.poll(() => gateway.state('node/garage/temperature_2')).toBe(24.71);

    await gateway.restart();
    uno.analog(0, 0);
    uno.skip(MINUTE);
    const faults = () => gateway.events('node/garage/rejected').filter(({ property }) => property === 'temperature_2');
    await expect.poll(faults, { timeout: 100_000 }).toMatchObject([{ raw: '!range' }]);
    expect(modem.commands.filter((command) => command.startsWith('AT+CWJAP'))).toHaveLength(1);
    expect(uno.longestLoop).toBeLessThan(10);
    expect(uno.stack + build.ram).toBeLessThan(2048);
  }, 300_000);
});

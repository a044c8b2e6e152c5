import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explain } from '#devices/serial/connect.js';
import { linesIn } from '#devices/serial/lines.js';
import { deviceBehind, linksTo } from '#devices/serial/udev-links.js';
import { loadConfig } from '#gateway/config/load.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { ptyLine, tcpLine } from '../../support/serial.js';
import { scratch, until } from '../../support/system.js';

const REPORT = '12;1;1;0;0;21.5\n';
const portsOf = async (...serial) => (await loadConfig({ data: scratch(), serial }, {})).serial;
const status = (gateway) => gateway.state('serial_ports')?.[0];

test('a port may be given a protocol and a speed', async () => {
  expect(await portsOf('XBee:/dev/serial/by-path/pci-0:1.0@9600', 'COM3', 'mysensors:tcp://[::1]:5003')).toEqual([
    { name: '/dev/serial/by-path/pci-0:1.0', protocol: 'xbee', baud: 9600 },
    { name: 'COM3' },
    { name: 'tcp://[::1]:5003', protocol: 'mysensors', tcp: { host: '::1', port: 5003 } },
  ]);
});

test.each([
  ['ttyUSB0'],
  ['zwave:/dev/ttyUSB0'],
  ['/dev/ttyUSB0@fast'],
  ['/dev/ttyUSB0?baud=9600'],
  ['tcp://bridge'],
  ['tcp://bridge:70000'],
  ['tcp://bridge:23@9600'],
  ['/dev/ttyUSB0', 'xbee:/dev/ttyUSB0'],
])('--serial %s is refused with the form that is allowed', async (...ports) => {
  await expect(portsOf(...ports)).rejects.toThrow(/--serial must be a device .* xbee:\/dev\/ttyUSB0@9600/);
});

test('a bridge that is absent, and later lost, is a problem until it is back', async () => {
  const line = await tcpLine({ plugged: false });
  const gateway = await testGateway({ serial: [line.port] });
  await expect.poll(() => gateway.state('problems')[0]?.reason).toMatch(/cannot be reached \(ECONNREFUSED\)/);
  await line.plug();
  await expect.poll(gateway.problems).toEqual([]);
  await line.unplug();
  await expect.poll(gateway.problems).toEqual(['serial_port']);
  await line.plug();
  await expect.poll(() => status(gateway).open).toBe(true);
});

test('a missing permission names the group to join', async () => {
  const error = 'Error: Permission denied, cannot open /dev/ttyUSB0';
  expect(await explain(error, join(scratch(), 'ttyUSB0'))).toContain('sudo usermod -aG dialout $USER');
});

function udev(folder, kind, link, device) {
  mkdirSync(join(folder, 'serial', kind), { recursive: true });
  rmSync(join(folder, 'serial', kind, link), { force: true });
  symlinkSync(device, join(folder, 'serial', kind, link));
}

test('an adapter without a serial number is not taken for its twin in another socket', async () => {
  const dev = scratch();
  const [mine, twin] = [join(dev, 'ttyUSB0'), join(dev, 'ttyUSB1')];
  for (const device of [mine, twin]) mkdirSync(device);
  udev(dev, 'by-id', 'usb-1a86_USB_Serial-if00-port0', mine);
  udev(dev, 'by-path', 'usb-0:1.1:1.0-port0', mine);
  const links = await linksTo(mine, mine);
  expect(await deviceBehind(links)).toMatch(/ttyUSB0$/);
  rmSync(mine, { recursive: true });
  udev(dev, 'by-id', 'usb-1a86_USB_Serial-if00-port0', twin);
  expect(await deviceBehind(links)).toBeUndefined();
});

describeWith(['socat'], 'a device', () => {
  /** A family that takes any line with a semicolon. */
  function listener() {
    const lines = [];
    const serial = {
      recognises: (bytes) => linesIn(bytes).some((line) => line.includes(';')),
      probe: 'anyone?\n',
      open: () => ({ read: (bytes) => lines.push(...linesIn(bytes)) }),
    };
    return { lines, extraDrivers: () => [{ family: 'listener', serial }] };
  }

  test('is opened when it appears, and followed when it comes back under another number', async () => {
    const dev = scratch();
    const link = 'usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0';
    const line = await ptyLine({ path: join(dev, 'ttyUSB0'), plugged: false });
    const { lines, extraDrivers } = listener();
    const gateway = await testGateway({ serial: [line.port], extraDrivers });
    await expect.poll(() => gateway.state('problems')[0]?.reason).toMatch(/It is not there/);

    udev(dev, 'by-id', link, line.port);
    await line.plug();
    await until(() => line.heard.includes('anyone?\n'));
    await line.send(gateway, 'a;1\n');
    await expect.poll(() => lines).toEqual(['a;1']);

    await line.unplug();
    await until(() => !status(gateway).open);
    udev(dev, 'by-id', link, join(dev, 'ttyUSB1'));
    await line.plug(join(dev, 'ttyUSB1'));
    await line.send(gateway, 'a;2\n');
    await expect.poll(() => lines).toEqual(['a;1', 'a;2']);
    await expect.poll(gateway.problems).toEqual([]);
  });

  test('is left with DTR raised, so that a restart does not reset an Uno', async () => {
    const line = await ptyLine();
    const stty = (setting) => execFileSync('stty', ['-F', line.port, setting], { encoding: 'utf8' });
    // As Linux gives a USB adapter.
    stty('hupcl');
    const gateway = await testGateway({ serial: [line.port] });
    await line.send(gateway, '\n');
    await gateway.stop();
    expect(stty('-a').split(/\s/)).toContain('-hupcl');
  });

  test('that another program has open says so', async () => {
    const line = await ptyLine();
    await line.send(await testGateway({ serial: [line.port] }), '\n');
    const second = await testGateway({ serial: [line.port] });
    await expect.poll(() => second.state('problems')[0]?.reason).toMatch(/Another program has it open/);
  });

  test('that gives only noise is tried at another speed, and the one that works is remembered', async () => {
    const [line, clock] = [await ptyLine(), new FakeClock()];
    const gateway = await testGateway({ serial: [line.port], clock, extraDrivers: listener().extraDrivers });
    await line.send(gateway, '\n');
    await until(async () => {
      if (status(gateway).baud === 9600) return true;
      line.write(Buffer.from([0x80, 0x00, 0xf8]));
      await gateway.advance(0.1);
    });
    // A change of speed throws away what has not been read yet.
    await until(() => status(gateway).protocol ?? line.write(`\n${REPORT}`));
    const { baud } = status(gateway);
    expect(baud).not.toBe(115_200);
    expect(gateway.problems()).toEqual([]);
    await gateway.restart();
    await expect.poll(() => status(gateway)).toMatchObject({ open: true, baud });
    await gateway.stop();
    expect(execFileSync('stty', ['-F', line.port, 'speed'], { encoding: 'utf8' })).toBe(`${baud}\n`);
  });
});

test('a bridge that accepts and hangs up is one problem, not one for each try', async () => {
  const line = await tcpLine();
  let tries = 0;
  line.on('open', () => line.stream.end(`Port already in use ${++tries}\r\n`));
  const clock = new FakeClock();
  const gateway = await testGateway({ serial: [line.port], clock });
  await until(async () => {
    if (!status(gateway).open) await gateway.advance(0.1);
    return tries >= 3;
  });
  expect(gateway.logs.filter(({ code }) => code === 'serial_port')).toHaveLength(1);
});

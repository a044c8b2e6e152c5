import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { identifyStick } from '#devices/zigbee/child/usb-stick.js';
import { scratch } from '../../support/system.js';

/** /dev/null stands for the port. Its device number is 1:3. */
const path = '/dev/null';

/** Lays out the kernel's folders for a USB serial port. */
function sysfsWith(idVendor, idProduct, manufacturer, product) {
  const root = scratch();
  const usb = join(root, 'devices/usb1/1-2');
  const tty = join(usb, '1-2:1.0/ttyUSB0/tty/ttyUSB0');
  for (const folder of [tty, join(root, 'dev/char')]) mkdirSync(folder, { recursive: true });
  const attributes = { idVendor, idProduct, manufacturer, product, serial: '20230508' };
  for (const [name, text] of Object.entries(attributes)) writeFileSync(join(usb, name), `${text}\n`);
  symlinkSync(tty, join(root, 'dev/char/1:3'));
  return root;
}

describe.runIf(process.platform === 'linux')('without udev', () => {
  test.each([
    [['10c4', 'ea60', 'ITead', 'Sonoff Zigbee 3.0 USB Dongle Plus'], { adapter: 'zstack' }],
    [['10c4', 'ea60', 'Itead', 'Sonoff Zigbee 3.0 USB Dongle Plus V2'], { adapter: 'ember', rtscts: false }],
    [['1cf1', '0030', 'dresden elektronik ingenieurtechnik GmbH', 'ConBee II'], { adapter: 'deconz' }],
    [['303a', '4001', 'Nabu Casa', 'ZBT-2'], { adapter: 'ember', baudRate: 460_800, rtscts: true }],
    [['067b', '2303', 'Prolific Technology Inc.', 'USB-Serial Controller'], {}],
  ])('the USB device %j is %j', async (usb, kind) => {
    expect(await identifyStick({ path }, sysfsWith(...usb))).toEqual({ path, ...kind });
  });

  test('what the user gave stands, and a port that is no USB device is left as it is', async () => {
    const given = { path, adapter: 'ezsp', baudRate: 115_200, rtscts: false };
    expect(await identifyStick(given, sysfsWith('303a', '4001', 'Nabu Casa', 'ZBT-2'))).toEqual(given);
    expect(await identifyStick({ path: 'tcp://127.0.0.1:1' }, scratch())).toEqual({ path: 'tcp://127.0.0.1:1' });
  });
});

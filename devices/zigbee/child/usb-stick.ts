// herdsman tells a stick's kind from what udevadm lists, and a container has no udev. The kernel has the same facts.
import { readFile, realpath, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { findUsbAdapterBestMatch } from 'zigbee-herdsman/dist/adapter/adapterDiscovery.js';
import type { Stick } from '../rpc.js';

/** Fills in the kind, the speed and the flow control that were not given, if the stick's USB id is a known one. */
export async function identifyStick(stick: Stick, sysfs = '/sys'): Promise<Stick> {
  const usb = stick.adapter === 'zoh' ? undefined : await usbDeviceOf(stick.path, sysfs).catch(() => undefined);
  if (!usb) return stick;
  const [vendorId, productId, manufacturer, product, serialNumber] = await Promise.all(
    ['idVendor', 'idProduct', 'manufacturer', 'product', 'serial'].map((name) => attribute(usb, name)),
  );
  // herdsman's patterns are made for udev's name of the port under /dev/serial/by-id.
  const pnpId = `usb-${[manufacturer, product, serialNumber].filter(Boolean).join('_')}-if00`.replaceAll(' ', '_');
  const port = { path: stick.path, vendorId, productId, manufacturer, serialNumber, pnpId, locationId: undefined };
  const [kind, match] = findUsbAdapterBestMatch(stick.adapter === 'ezsp' ? 'ember' : stick.adapter, port, false) ?? [];
  const { baudRate, rtscts } = match?.[2].options ?? {};
  return {
    ...stick,
    adapter: stick.adapter ?? kind,
    baudRate: stick.baudRate ?? baudRate,
    rtscts: stick.rtscts ?? rtscts,
  };
}

const attribute = (folder: string, name: string) =>
  readFile(join(folder, name), 'utf8').then(
    (text) => text.trim(),
    () => undefined,
  );

/** The port is looked up by its device number, since a container may know it under any name. */
async function usbDeviceOf(path: string, sysfs: string): Promise<string | undefined> {
  const { rdev } = await stat(path);
  const [major, minor] = [(rdev >> 8) & 0xfff, (rdev & 0xff) | ((rdev >> 12) & 0xfff00)];
  let folder = await realpath(join(sysfs, 'dev/char', `${major}:${minor}`));
  for (; folder !== dirname(folder); folder = dirname(folder)) if (await attribute(folder, 'idVendor')) return folder;
  return undefined;
}

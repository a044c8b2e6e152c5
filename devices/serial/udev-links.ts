// A USB adapter that drops off the bus often comes back under the next number. udev's links say where it went.
import { readdir, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Links that all lead to one adapter, whatever its number. */
export type UdevLinks = readonly string[];

/** Adapters of one model share a name unless it ends in a serial number. `0001` is what cheap CP2102s all have. */
const HAS_SERIAL_NUMBER = /_(?=[a-z]*\d)[a-z\d]{6,}-if\d+(-port\d+)?$/i;

export const deviceAt = (path: string) => realpath(path).catch(() => undefined);

/** `name` is the port as the user gave it, and `path` is where it is now. */
export async function linksTo(name: string, path: string): Promise<UdevLinks> {
  const device = await deviceAt(path);
  const linkIn = async (kind: string) => {
    const folder = join(dirname(name), 'serial', kind);
    const links = (await readdir(folder).catch(() => [])).map((link) => join(folder, link));
    const devices = await Promise.all(links.map(deviceAt));
    return device && links[devices.indexOf(device)];
  };
  const [model, socket] = await Promise.all([linkIn('by-id'), linkIn('by-path')]);
  if (model && HAS_SERIAL_NUMBER.test(model)) return [model];
  // Without a serial number, both the model and the USB socket must match: a second adapter of that model may be
  // another radio.
  return model && socket ? [model, socket] : [];
}

export async function deviceBehind(links: UdevLinks = []): Promise<string | undefined> {
  const [device, ...others] = await Promise.all(links.map(deviceAt));
  return others.every((other) => other === device) ? device : undefined;
}

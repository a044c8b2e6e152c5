// One value of `--serial`: `[PROTOCOL:]PORT[@BAUD]`. It needs no quotes in a shell, and holds no comma.

const SERIAL_PROTOCOLS = ['mote', 'mysensors', 'xbee', 'sketch'] as const;

export interface SerialPortSetting {
  /** A device's path, or `tcp://host:port`. */
  readonly name: string;
  readonly protocol?: string;
  readonly baud?: number;
  readonly tcp?: { readonly host: string; readonly port: number };
}

export const SERIAL_PORT_RULE =
  `a device such as /dev/ttyUSB0 or COM3, or tcp://host:port, each named once. A protocol ` +
  `(${SERIAL_PROTOCOLS.join(', ')}) may come before it and a device's speed after it, as in xbee:/dev/ttyUSB0@9600`;

const PARTS = new RegExp(`^(?:(${SERIAL_PROTOCOLS.join('|')}):)?([^@]+)(?:@([1-9]\\d{2,6}))?$`, 'i');
const TCP = /^tcp:\/\/(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})\/?$/i;
const DEVICE = /^(\.{0,2}\/[^\0?]+|(\\\\\.\\)?COM\d+)$/i;

export function parseSerialPort(text: string): SerialPortSetting | undefined {
  const [, protocol, name = '', baud] = PARTS.exec(text.trim()) ?? [];
  const told = { protocol: protocol?.toLowerCase() };
  if (DEVICE.test(name)) return { ...told, name, baud: baud === undefined ? undefined : Number(baud) };

  const [, hostName, address, digits] = TCP.exec(name) ?? [];
  const [host, port] = [hostName ?? address, Number(digits)];
  if (host === undefined || port < 1 || port > 65_535 || baud !== undefined) return undefined;
  return { ...told, name: name.replace(/\/$/, ''), tcp: { host, port } };
}

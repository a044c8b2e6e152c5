// The driver for `--serial`. It has no devices of its own: it hands each port to the family whose protocol the port
// speaks.
import type { Properties } from '../../schemas/properties.js';
import type { SerialPortSetting } from '../../schemas/serial-port.js';
import type { Driver, Host } from '../driver.js';
import { ReconnectingPort } from './reconnecting-port.js';

const PROPERTIES = {
  serial_ports: {
    type: 'list',
    description: 'Each serial `port`: whether it is `open`, its `protocol` and its `baud`',
  },
} as const satisfies Properties;

export function serialDriver(host: Host, settings: readonly SerialPortSetting[], families: readonly Driver[]): Driver {
  if (settings.length === 0) return { family: 'serial' };
  const candidates = families.flatMap(({ family, serial }) => (serial ? [{ family, serial }] : []));
  const ports = settings.map((setting) => new ReconnectingPort(setting, candidates, host, show));

  function show(): void {
    const statuses = ports.map(({ status }) => status);
    host.gateway.show('serial_ports', statuses);
  }

  return {
    family: 'serial',
    properties: PROPERTIES,
    start() {
      show();
      for (const port of ports) port.start();
    },
    async stop() {
      await Promise.all(ports.map((port) => port.stop()));
    },
  };
}

// `--serial`. It has no devices of its own: it lends each port to the family that the port turns out to speak.
import type { Properties } from '../../schemas/properties.js';
import type { SerialPortSetting } from '../../schemas/serial-port.js';
import type { Driver, Host } from '../driver.js';
import { PortKeeper } from './keeper.js';

const PROPERTIES = {
  serial_ports: {
    type: 'list',
    description: 'Each serial `port`: whether it is `open`, its `protocol` and its `baud`',
  },
} as const satisfies Properties;

export function serialDriver(host: Host, ports: readonly SerialPortSetting[], families: readonly Driver[]): Driver {
  if (ports.length === 0) return { family: 'serial' };
  const speakers = families.flatMap(({ family, serial }) => (serial ? [{ family, serial }] : []));
  const keepers = ports.map((port) => new PortKeeper(port, speakers, host, show));

  function show(): void {
    const statuses = keepers.map(({ status }) => status);
    host.gateway.show('serial_ports', statuses);
  }

  return {
    family: 'serial',
    properties: PROPERTIES,
    start() {
      show();
      for (const keeper of keepers) keeper.start();
    },
    async stop() {
      await Promise.all(keepers.map((keeper) => keeper.stop()));
    },
  };
}

import { useSite } from '../hooks.js';
import { Card, Facts } from '../parts/layout.js';

type PortStatus = { readonly port: string; readonly open: boolean; readonly protocol: string | null };

export function SerialPorts() {
  const ports = (useSite().gateway.state.serial_ports?.value ?? []) as readonly PortStatus[];
  const stateOf = ({ open, protocol }: PortStatus) =>
    open ? (protocol ? `Speaks ${protocol}` : 'Open, and listening') : 'Not open';
  return (
    <Card title="Serial ports">
      {ports.length === 0 ? (
        <p class="muted">
          There are none yet. Plug the board or the radio into the gateway, and start motegate with{' '}
          <code>--serial</code> and its port.
        </p>
      ) : (
        <div class="stack">
          <Facts facts={Object.fromEntries(ports.map((status) => [status.port, stateOf(status)]))} />
          <p class="muted">Switch the sensor on, or press its reset button.</p>
        </div>
      )}
    </Card>
  );
}

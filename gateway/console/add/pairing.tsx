import { useState } from 'preact/hooks';
import { minutesAndSeconds, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { SelectField, TextField } from '../parts/controls.js';
import { Card, Facts, Trouble } from '../parts/layout.js';
import { type Flow, PAIRING_TIME } from './flows.js';

export function Pairing({ zigbee }: { zigbee: boolean }) {
  const site = useSite();
  const { gateway } = site;
  const [via, setVia] = useState('');
  const [installCode, setInstallCode] = useState('');
  const left = site.secondsLeft(gateway, 'pairing');
  const outcome = site.outcomeOf(gateway, 'pairing');
  const fields = { via: via || undefined, install_code: installCode.trim() || undefined };
  const open = () => site.set(gateway, 'pairing', PAIRING_TIME, fields);
  const repeaters = site.nodes.filter(({ info }) => info?.repeater).map((node) => [node.id, nameOf(node)] as const);
  const hint = zigbee ? "Hold the sensor's button until its light blinks." : 'New devices are let in.';
  const closed = outcome?.status === 'asking' ? 'Opening…' : 'Pairing is closed';
  return (
    <section class="card stack">
      <div class="countdown">
        <span class="text">
          <strong>{left ? 'Pairing is open' : closed}</strong>
          <small>{left ? hint : 'No new sensor can join.'}</small>
        </span>
        {left > 0 && <span role="timer">{minutesAndSeconds(left)}</span>}
      </div>
      {left > 0 && <progress aria-label="Time left" max={gateway.state.pairing?.value} value={left} />}
      <Trouble>{outcome?.reason}</Trouble>
      <div class="actions">
        <button type="button" class={left ? 'small' : 'primary'} onClick={open}>
          {left ? 'More time' : 'Open pairing'}
        </button>
        {left > 0 && (
          <button type="button" class="small" onClick={() => site.set(gateway, 'pairing', 0)}>
            Close
          </button>
        )}
      </div>
      {zigbee && (
        <details>
          <summary>Repeater or install code</summary>
          <div class="stack">
            <SelectField
              label="Join through"
              value={via}
              onChange={setVia}
              options={[['', 'Whatever is nearest'], ...repeaters]}
            />
            <TextField
              label="Install code"
              hint="The text of the QR code on the sensor, if it needs one."
              value={installCode}
              onChange={setInstallCode}
            />
            <div class="actions">
              <button type="button" onClick={open}>
                Open with these
              </button>
            </div>
          </div>
        </details>
      )}
    </section>
  );
}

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

const WIFI = [
  "Check that the device is on the gateway's network, and restart it.",
  'Its own log says whether it reached the gateway, and whether its login was refused.',
];

const ADVICE: Readonly<Record<Flow, readonly string[]>> = {
  zigbee: [
    'A sensor that has been in another network must be reset first. Most need their button held for 5 to 10 seconds.',
    'Pair it where it will hang. If that is far away, pair a plug in between first.',
    'Try a fresh battery: joining takes more power than reporting does.',
  ],
  tasmota: WIFI,
  esphome: [...WIFI, "Leave ESPHome's MQTT discovery on: it says what each sensor measures."],
  sketch: [...WIFI, 'Each board needs a client id of its own.'],
  mote: ['A board on USB is heard only if motegate was started with --serial and its port.', ...WIFI],
  serial: [
    'Close any serial monitor that has the port open.',
    'A MySensors node must use the same radio channel as its gateway.',
    'An XBee coordinator must be in API mode, with the same PAN id as the others.',
    'A plain sketch must print lines such as temperature=21.5.',
  ],
  mapping: [
    'Only what a device account publishes is listed.',
    'The sensor appears with its next message after you save.',
  ],
};

/** The gateway's own problems come first, since one of them is often the cause. */
export function Advice({ flow }: { flow: Flow }) {
  const relevant = flow === 'zigbee' ? /^zigbee|^nodes_full/ : /admitted|account|message|client_id|serial|nodes_full/;
  const problems = useSite().concerns.filter(({ kind, code }) => kind === 'gateway' && relevant.test(code));
  return (
    <>
      {problems.slice(-5).map(({ reason }) => (
        <p key={reason} class="note warning">
          {reason}
        </p>
      ))}
      <details class="card">
        <summary>Nothing happening?</summary>
        <ul class="advice">
          {ADVICE[flow].map((advice) => (
            <li key={advice}>{advice}</li>
          ))}
        </ul>
      </details>
    </>
  );
}

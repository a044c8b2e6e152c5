import { useSite } from '../hooks.js';
import type { Flow } from './flows.js';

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

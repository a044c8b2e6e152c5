import { useState } from 'preact/hooks';
import { minutesAndSeconds, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { SelectField, TextField } from '../parts/controls.js';
import { ErrorNote } from '../parts/layout.js';
import { PAIRING_TIME } from './flows.js';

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
      <ErrorNote>{outcome?.reason}</ErrorNote>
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

import { minutesAndSeconds, optionOf } from '../format.js';
import { useDraft, useSite } from '../hooks.js';
import { SelectField, TextField } from '../parts/controls.js';
import { Empty, ErrorNote } from '../parts/layout.js';
import { lacksStick, PAIRING_TIME } from './flows.js';

export function Pairing({ zigbee }: { zigbee: boolean }) {
  const site = useSite();
  const { gateway } = site;
  const { draft, field } = useDraft('pairing', { via: '', code: '' });
  const left = site.secondsLeft(gateway, 'pairing');
  const outcome = site.outcomeOf(gateway, 'pairing');
  const fields = { via: draft.via || undefined, install_code: draft.code.trim() || undefined };
  const open = () => site.set(gateway, 'pairing', PAIRING_TIME, fields);
  const repeaters = site.nodes.filter(({ info }) => info?.repeater).map(optionOf);
  const hint = zigbee ? "Hold the sensor's button until its light blinks." : 'New devices are let in.';
  const closed = !site.isLive
    ? 'Pairing may still be open'
    : outcome?.status === 'asking'
      ? 'Opening…'
      : 'Pairing is closed';
  if (zigbee && lacksStick(site)) {
    return (
      <Empty icon="warning" title="There is no Zigbee stick">
        {gateway.state.zigbee?.value === 'refused'
          ? 'The gateway may not use the one that it has'
          : 'The gateway cannot reach it'}
        , so no Zigbee sensor can join. This page goes on when it is back.
      </Empty>
    );
  }
  return (
    <section class="card stack">
      <div class="countdown">
        <span class="text">
          <strong>{left ? 'Pairing is open' : closed}</strong>
          <small>{left ? hint : site.isLive ? 'No new sensor can join.' : 'The gateway cannot be asked.'}</small>
        </span>
        {left > 0 && <span role="timer">{minutesAndSeconds(left)}</span>}
      </div>
      {left > 0 && <progress aria-label="Time left" max={gateway.state.pairing?.value} value={left} />}
      <ErrorNote>{outcome?.status === 'unknown' && site.isLive ? undefined : outcome?.reason}</ErrorNote>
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
            <SelectField label="Join through" {...field('via')} options={[['', 'Whatever is nearest'], ...repeaters]} />
            <TextField
              label="Install code"
              hint="The text of the QR code on the sensor, if it needs one."
              {...field('code')}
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

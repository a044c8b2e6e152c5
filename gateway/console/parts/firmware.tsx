import { useId, useState } from 'preact/hooks';
import { type FirmwareState, firmwareSentence, isFirmwareBusy } from '../../../schemas/firmware.js';
import { LIMITS } from '../../../schemas/limits.js';
import { nameOf } from '../format.js';
import { useSite, useTask } from '../hooks.js';
import type { Node } from '../site.js';
import { Confirm, TaskButton } from './controls.js';
import { Card, ErrorNote } from './layout.js';

export function FirmwareCard({ node }: { node: Node }) {
  const site = useSite();
  const firmware = node.state.firmware_state?.value as FirmwareState | undefined;
  if (!firmware) return null;
  const { state, progress, release_notes, error } = firmware;
  const order = (name: string) => () => node.set(name, true);
  return (
    <Card title="Firmware">
      <div class="stack">
        <p role="status">{firmwareSentence(firmware)}</p>
        {progress !== undefined && <progress aria-label="Firmware sent" max={100} value={progress} />}
        {release_notes && <p class="muted">{release_notes}</p>}
        <ErrorNote>{error}</ErrorNote>
        {site.may('installer') && (
          <div class="actions" key={isFirmwareBusy(firmware)}>
            {state === 'available' && (
              <Confirm
                look="primary"
                action="Update"
                question={`Update ${nameOf(node)}?`}
                work={order('firmware_update')}
              >
                This can take an hour, and the device then restarts. Keep it powered, or fit a fresh battery first.
              </Confirm>
            )}
            {!isFirmwareBusy(firmware) && <TaskButton work={order('firmware_check')}>Check for newer</TaskButton>}
            {isFirmwareBusy(firmware) && progress !== 100 && (
              <TaskButton work={order('firmware_cancel')}>Stop</TaskButton>
            )}
          </div>
        )}
        {site.may('admin') && !isFirmwareBusy(firmware) && <ImagePicker node={node} />}
      </div>
    </Card>
  );
}

function ImagePicker({ node }: { node: Node }) {
  const [{ api }, task, id] = [useSite(), useTask(), useId()];
  const [name, setName] = useState('');
  function give(input: HTMLInputElement): void {
    const body = input.files?.[0];
    // The same file can then be chosen again.
    input.value = '';
    if (!body) return;
    setName(body.name);
    task.run(async () => {
      if (body.size > LIMITS.firmwareBytes) throw new Error(`An image may be up to ${LIMITS.firmwareBytes} bytes.`);
      await api.send(`nodes/${node.id}/firmware`, { method: 'PUT', body });
    });
  }
  return (
    <div class="field">
      <label for={id}>Image from the maker</label>
      <input id={id} type="file" disabled={task.busy} onChange={(event) => give(event.currentTarget)} />
      <small>
        {task.busy ? `Checking ${name}…` : 'It is checked first, and nothing is sent until you choose Update.'}
      </small>
      <ErrorNote>{task.error && `${name}: ${task.error}`}</ErrorNote>
    </div>
  );
}

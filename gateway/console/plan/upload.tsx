import { useRef, useState } from 'preact/hooks';
import { count, nameOf } from '../format.js';
import { go, useSite, useTask } from '../hooks.js';
import { Chips, Dialog, Form } from '../parts/controls.js';
import { ErrorNote } from '../parts/layout.js';
import { encodePicture, readPicture, turnPicture } from './picture.js';
import { hasPlan, place, placedOn, type Zone } from './places.js';
import { Canvas } from './sheet.js';

/** A button that takes a photo or a file, and shows it for a last look before it becomes a zone's plan. */
export function ChoosePicture({ zone }: { zone: Zone }) {
  const site = useSite();
  const [input, task] = [useRef<HTMLInputElement>(null), useTask()];
  const [picture, setPicture] = useState<ImageBitmap>();
  const [places, setPlaces] = useState('keep');
  const placed = placedOn(site, zone);
  const close = () => setPicture(undefined);

  function onChosen({ currentTarget: field }: { currentTarget: HTMLInputElement }): void {
    const file = field.files?.[0];
    // Otherwise the same file could not be chosen again.
    field.value = '';
    setPlaces('keep');
    if (file) task.run(() => readPicture(file).then(setPicture));
  }

  async function save(): Promise<void> {
    await site.api.call(`zones/${zone.id}/plan`, { method: 'PUT', body: await encodePicture(picture as ImageBitmap) });
    if (places === 'clear') await Promise.all(placed.map(({ node }) => place(site, node, zone)));
    close();
    go(`/plans/${zone.id}/edit`);
  }

  return (
    <>
      <input ref={input} type="file" accept="image/*" hidden onChange={onChosen} />
      <button
        type="button"
        class={hasPlan(zone) ? undefined : 'primary'}
        aria-busy={task.busy}
        onClick={() => input.current?.click()}
      >
        {hasPlan(zone) ? 'Change the picture' : 'Choose a picture'}
      </button>
      <ErrorNote>{task.error}</ErrorNote>
      {picture && (
        <Dialog title={`The plan of ${nameOf(zone)}`} close={close}>
          <Form submit="Use this picture" work={save} cancel={close}>
            <div class="preview">
              <Canvas picture={picture} label="The chosen picture" />
              <button
                type="button"
                class="small"
                data-repeats
                onClick={() => task.run(() => turnPicture(picture).then(setPicture))}
              >
                Turn it
              </button>
            </div>
            {placed.length > 0 && (
              <>
                <p class="muted">The places of {count(placed.length, 'sensor')} fit only a picture of the same area.</p>
                <Chips
                  label="Places"
                  value={places}
                  onChange={setPlaces}
                  options={[
                    ['keep', 'Keep the places'],
                    ['clear', 'Place them anew'],
                  ]}
                />
              </>
            )}
          </Form>
        </Dialog>
      )}
    </>
  );
}

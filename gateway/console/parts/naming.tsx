import { useState } from 'preact/hooks';
import type { Thing } from '../../client/index.js';
import { nameOf, slug } from '../format.js';
import { useDraft, useSite } from '../hooks.js';
import type { Node, Site } from '../site.js';
import { Dialog, Form, TextField } from './controls.js';

type Placed = Node | Thing<'zone'>;

export function zoneNameOf(site: Site, thing: Placed): string | undefined {
  const id = thing.state.zone?.value;
  return id ? nameOf(site.zone(id)) : undefined;
}

/**
 * Puts a thing in the zone that a person has typed. The setter also takes an id, which is often the name that a zone
 * had at first. People see only names, so for them that old name makes a new zone.
 */
async function putInZone(site: Site, thing: Placed, name: string): Promise<void> {
  if (name === (zoneNameOf(site, thing) ?? '')) return;
  const [named, another] = site.zones.filter((zone) => nameOf(zone).toLowerCase() === name.toLowerCase());
  if (named && !another) return void (await thing.set('zone', named.id));
  if (named || !site.zones.some(({ id }) => id === name)) return void (await thing.set('zone', name || null));
  const ids = site.zones.map((_, i) => `${slug(name, 58)}-${i + 2}`);
  const made = site.zone(ids.find((id) => !site.zone(id).info) ?? name);
  await thing.set('zone', made.id);
  await made.set('name', name);
}

interface Props {
  readonly thing: Placed;
  /** The fields' first values, in place of the thing's present name and zone. */
  readonly start?: { readonly name?: string; readonly zone?: string };
  cancel?(): void;
  saved(): void;
}

export function Naming({ thing, start, cancel, saved }: Props) {
  const site = useSite();
  const { name = nameOf(thing), zone = zoneNameOf(site, thing) ?? '' } = start ?? {};
  const { draft, field, clear } = useDraft(`naming ${thing.topic}`, { name, zone });
  const isZone = thing.kind === 'zone';
  async function save(): Promise<void> {
    const typed = draft.name.trim();
    await Promise.all([
      typed && typed !== nameOf(thing) && thing.set('name', typed),
      putInZone(site, thing, draft.zone.trim()),
    ]);
    clear();
    saved();
  }
  function abandon(): void {
    clear();
    cancel?.();
  }
  return (
    <Form submit="Save" work={save} cancel={cancel && abandon} labels={{ zone: isZone ? 'Lies in' : 'Zone' }}>
      <div class="pair">
        <TextField label="Name" prose placeholder={isZone ? undefined : 'Such as Front door'} {...field('name')} />
        <TextField
          label={isZone ? 'Lies in' : 'Zone'}
          prose
          placeholder={isZone ? 'A floor or a building' : 'A room or an area'}
          suggestions={site.zones.filter(({ topic }) => topic !== thing.topic).map(nameOf)}
          {...field('zone')}
        />
      </div>
    </Form>
  );
}

export function NamingButton({ thing }: { thing: Placed }) {
  const [isOpen, setOpen] = useState(false);
  const [title, close] = [thing.kind === 'zone' ? 'Name and place' : 'Name and zone', () => setOpen(false)];
  return (
    <>
      <button type="button" class="small" onClick={() => setOpen(true)}>
        {title}
      </button>
      {isOpen && (
        <Dialog title={title} close={close}>
          <Naming thing={thing} saved={close} cancel={close} />
        </Dialog>
      )}
    </>
  );
}

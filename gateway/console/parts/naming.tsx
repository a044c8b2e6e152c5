import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { ID_LENGTH } from '../../../schemas/topics.js';
import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import type { Node, Site } from '../site.js';
import { Form, TextField } from './controls.js';

/** An id in the letters of `name`, as far as it has Latin ones. */
export function slug(name: string, fallback: string): string {
  const letters = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (
    letters
      .replace(/[^a-z0-9_]+/g, '-')
      .slice(0, ID_LENGTH - 6)
      .replace(/^-|-$/g, '') || fallback
  );
}

export function zoneNameOf(site: Site, node: Node): string | undefined {
  const id = node.state.zone?.value;
  return id ? nameOf(site.zone(id)) : undefined;
}

/** People know a zone by its name. One that is new gets an id that no other has. */
async function place(site: Site, node: Node, zoneName: string): Promise<void> {
  if (zoneName === (zoneNameOf(site, node) ?? '')) return;
  if (!zoneName) return void (await node.set('zone', null));
  const known = site.zones.find((zone) => nameOf(zone).toLowerCase() === zoneName.toLowerCase());
  if (known) return void (await node.set('zone', known.id));
  const base = slug(zoneName, 'zone');
  let id = base;
  for (let n = 2; site.zone(id).info; n++) id = `${base}-${n}`;
  await node.set('zone', id);
  await site.zone(id).set('name', zoneName);
}

interface Props {
  readonly node: Node;
  /** What the fields start with, where that is not what the node has. */
  readonly start?: { readonly name?: string; readonly zone?: string };
  readonly extra?: ComponentChildren;
  saved(zone: string): void;
}

export function Naming({ node, start, extra, saved }: Props) {
  const site = useSite();
  const [typed, setTyped] = useState<Props['start']>();
  const { name = nameOf(node), zone = zoneNameOf(site, node) ?? '' } = { ...start, ...typed };
  async function save(): Promise<void> {
    if (name.trim() && name.trim() !== nameOf(node)) await node.set('name', name.trim());
    await place(site, node, zone.trim());
    saved(zone.trim());
  }
  return (
    <Form submit="Save" work={save} extra={extra}>
      <div class="pair">
        <TextField
          label="Name"
          prose
          placeholder="Such as Front door"
          value={name}
          onChange={(name) => setTyped({ ...typed, name })}
        />
        <TextField
          label="Zone"
          prose
          placeholder="A room or an area"
          suggestions={site.zones.map(nameOf)}
          value={zone}
          onChange={(zone) => setTyped({ ...typed, zone })}
        />
      </div>
    </Form>
  );
}

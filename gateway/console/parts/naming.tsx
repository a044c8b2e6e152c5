import { useState } from 'preact/hooks';
import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import type { Node, Site } from '../site.js';
import { Form, TextField } from './controls.js';

export function zoneNameOf(site: Site, node: Node): string | undefined {
  const id = node.state.zone?.value;
  return id ? nameOf(site.zone(id)) : undefined;
}

interface Props {
  readonly node: Node;
  /** The fields' first values, in place of the node's present name and zone. */
  readonly start?: { readonly name?: string; readonly zone?: string };
  cancel?(): void;
  saved(zone: string): void;
}

export function Naming({ node, start, cancel, saved }: Props) {
  const site = useSite();
  const [typed, setTyped] = useState<Props['start']>();
  const { name = nameOf(node), zone = zoneNameOf(site, node) ?? '' } = { ...start, ...typed };
  async function save(): Promise<void> {
    const row = { id: node.id, name: name.trim() || undefined, zone: zone.trim() || null };
    await site.api.call('labels', { method: 'PUT', body: { rows: [row] } });
    saved(zone.trim());
  }
  return (
    <Form submit="Save" work={save} cancel={cancel}>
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

import { ago, modelOf, nameOf } from '../format.js';
import { go, useRemembered, useSite } from '../hooks.js';
import { Confirm, SelectField } from '../parts/controls.js';
import { Card } from '../parts/layout.js';
import { NeededBy } from '../rules/list.js';
import type { Node } from '../site.js';

/** Replacing ends the successor's own node and forgets the old device, so the question names both. */
export function ReplaceButton({ old, successor, action }: { old: Node; successor: Node; action: string }) {
  const site = useSite();
  const [oldName, newName] = [nameOf(old), nameOf(successor)];
  const heard = old.state.status?.value === 'online' && old.state.last_seen?.value;
  return (
    <Confirm
      look="primary"
      action={action}
      question={`Replace ${oldName} with ${newName}?`}
      work={() => successor.set('replaces', old.id).then(() => go(`/node/${old.id}`))}
    >
      “{newName}” ({modelOf(successor)}) is then no longer a sensor of its own. <NeededBy thing={successor} />
      It becomes “{oldName}”, with that zone, settings and history. The device that is “{oldName}” now is forgotten
      {heard && `, though it was heard ${ago(heard, site.now())}`}.
    </Confirm>
  );
}

export function Spares({ old }: { old: Node }) {
  const site = useSite();
  const [id, setId] = useRemembered(`spare for ${old.id}`);
  const spares = site.nodes.filter((node) => node.id !== old.id && !node.state.zone?.value);
  if (spares.length === 0) return null;
  const chosen = spares.find((node) => node.id === id);
  const options = spares.map((node) => [node.id, `${nameOf(node)} (${modelOf(node)})`] as const);
  return (
    <Card title="Or use one that is here already">
      <div class="stack">
        <SelectField
          label="Sensors without a zone"
          value={chosen?.id ?? ''}
          onChange={setId}
          options={[['', 'Choose…'], ...options]}
        />
        {chosen && <ReplaceButton old={old} successor={chosen} action="Replace" />}
      </div>
    </Card>
  );
}

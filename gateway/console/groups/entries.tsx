// The entries of nodes' `groups` and `bindings`, with those that still wait for their device.
import type { RemoteBinding } from '../../../schemas/groups.js';
import { nameOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { SelectField } from '../parts/controls.js';
import { ErrorNote } from '../parts/layout.js';
import { hasFailed, pendingOf } from '../parts/pending.js';
import type { Node, Site } from '../site.js';

export type ListName = 'groups' | 'bindings';

/** A membership has the form of a binding to a group. */
export interface Entry {
  readonly node: Node;
  readonly list: ListName;
  readonly value: RemoteBinding;
  readonly stage: 'held' | 'coming' | 'going';
}

const isSame = (one: RemoteBinding, other: RemoteBinding) =>
  (['endpoint', 'node', 'group'] as const).every((key) => one[key] === other[key]) &&
  (one.node_endpoint ?? other.node_endpoint) === (other.node_endpoint ?? one.node_endpoint);

export const endpointsOf = ({ info }: Node, list: ListName) => info?.properties[list]?.endpoints ?? [];

export function entriesOf(node: Node, list: ListName): Entry[] {
  if (endpointsOf(node, list).length === 0) return [];
  const held = (node.state[list]?.value ?? []) as RemoteBinding[];
  const pending = pendingOf(node).find((each) => each.property === list && !hasFailed(each));
  const wanted = (pending?.value ?? held) as RemoteBinding[];
  const isIn = (values: RemoteBinding[], value: RemoteBinding) => values.some((other) => isSame(value, other));
  return [
    ...held.map((value): Entry => ({ node, list, value, stage: isIn(wanted, value) ? 'held' : 'going' })),
    ...wanted.filter((value) => !isIn(held, value)).map((value): Entry => ({ node, list, value, stage: 'coming' })),
  ];
}

/** Names one output or button of a device that has several, and gives undefined for a device that has one. */
export function partOf(node: Node, list: ListName, endpoint: number | undefined): string | undefined {
  const all = endpointsOf(node, list);
  if (all.length < 2 || endpoint === undefined) return undefined;
  return all.find((each) => each.endpoint === endpoint)?.name ?? `endpoint ${endpoint}`;
}

export const withPart = (name: string, part: string | undefined) => (part ? `${name} (${part})` : name);

export type Label = readonly [text: string, href?: string];

export const holderOf = ({ node, list, value }: Omit<Entry, 'stage'>): Label => [
  withPart(nameOf(node), partOf(node, list, value.endpoint)),
  `#/node/${node.id}`,
];

export function targetOf(site: Site, { value }: Pick<Entry, 'value'>): Label {
  if (value.node) {
    const node = site.node(value.node);
    return [withPart(nameOf(node), partOf(node, 'groups', value.node_endpoint)), `#/node/${node.id}`];
  }
  const group = site.groups.find(({ state }) => state.number?.value === value.group);
  return group ? [nameOf(group), `#/group/${group.id}`] : [`Group ${value.group}`];
}

const WAITING = { coming: 'To be added', going: 'To be removed' };

export function EntryRows({
  entries,
  label,
  about,
}: {
  entries: readonly Entry[];
  label(entry: Entry): Label;
  about?(entry: Entry): string | undefined;
}) {
  const site = useSite();
  if (entries.length === 0) return null;
  return (
    <ul class="rows">
      {entries.map((entry) => {
        const { node, list, stage } = entry;
        const [[text, href], { clusters, ...value }] = [label(entry), entry.value];
        const [action, change] = stage === 'going' ? ['Keep', { add: entry.value }] : ['Remove', { remove: value }];
        const advice = node.info?.repeater ? 'See that it has power.' : 'Press its button to wake it.';
        return (
          <li class="row" key={JSON.stringify([node.id, value])}>
            <span class="text">
              <strong>{href ? <a href={href}>{text}</a> : text}</strong>
              {about?.(entry) && <small>{about(entry)}</small>}
              {stage !== 'held' && (
                <small class="warning">{`${WAITING[stage]} when the device answers. ${advice}`}</small>
              )}
            </span>
            {site.may('installer') && (
              <button
                type="button"
                class="small"
                aria-label={`${action} ${text}`}
                disabled={!node.live}
                onClick={() => site.set(node, list, change)}
              >
                {action}
              </button>
            )}
          </li>
        );
      })}
    </ul>
  );
}

/** An entry that could be added. */
export type Offer = Omit<Entry, 'stage'> & { readonly text: string };

const keyOf = ({ node, value }: Offer) => JSON.stringify([node.id, value]);

/** Offers the entries that are not there yet. The choice is kept under `id`, and so survives a reload. */
export function AddEntry({
  id,
  label,
  action,
  offers,
}: {
  id: string;
  label: string;
  action: string;
  offers: readonly Offer[];
}) {
  const site = useSite();
  const [key, choose] = useRemembered(id);
  const open = offers.filter(
    ({ node, list, value }) => !entriesOf(node, list).some((entry) => isSame(entry.value, value)),
  );
  const chosen = open.find((offer) => keyOf(offer) === key);
  if (!site.may('installer') || open.length === 0) return null;
  function add(event: Event): void {
    event.preventDefault();
    if (chosen) void site.set(chosen.node, chosen.list, { add: chosen.value });
    choose(undefined);
  }
  return (
    <form class="stack" onSubmit={add}>
      <SelectField
        label={label}
        value={chosen ? key : ''}
        options={[['', 'Choose…'], ...open.map((offer) => [keyOf(offer), offer.text] as const)]}
        onChange={choose}
      />
      {chosen && (
        <div class="actions">
          <button type="submit" class="primary" disabled={!site.isLive}>
            {action}
          </button>
        </div>
      )}
    </form>
  );
}

/** Says why a node's list was not changed. The gateway holds a device's refusal, and this page knows of its own. */
export function Refusal({ node, list }: Pick<Entry, 'node' | 'list'>) {
  const outcome = useSite().outcomeOf(node, list);
  const pending = pendingOf(node).filter(({ property }) => property === list);
  if (!pending.every(hasFailed)) return null;
  const reason = outcome?.status === 'refused' ? outcome.reason : pending[0]?.reason;
  return <ErrorNote>{reason && `${nameOf(node)} was not changed. ${reason}`}</ErrorNote>;
}

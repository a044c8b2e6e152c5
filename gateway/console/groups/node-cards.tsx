// On a node's page: the groups that it is in, what it works directly, and the remotes that work it.
import { capitalised, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Card } from '../parts/layout.js';
import type { Node } from '../site.js';
import {
  AddEntry,
  type Entry,
  EntryRows,
  endpointsOf,
  entriesOf,
  holderOf,
  type ListName,
  type Offer,
  partOf,
  Refusal,
  targetOf,
  withPart,
} from './entries.js';

const CLUSTER_WORDS: Readonly<Record<string, string>> = {
  genScenes: 'scenes',
  genOnOff: 'on and off',
  genLevelCtrl: 'dimming',
  lightingColorCtrl: 'colour',
  closuresWindowCovering: 'opening and closing',
};

export function whatIsBound({ value: { clusters = [] } }: Entry): string {
  const words = clusters.map((cluster) => CLUSTER_WORDS[cluster] ?? cluster).join(', ');
  return capitalised(words);
}

export function GroupingCards({ node }: { node: Node }) {
  const site = useSite();
  const [groups, bindings] = [entriesOf(node, 'groups'), entriesOf(node, 'bindings')];
  const remotes = site.nodes
    .flatMap((each) => entriesOf(each, 'bindings'))
    .filter(({ value }) => value.node === node.id);
  const buttons = endpointsOf(node, 'bindings').filter(({ remote }) => remote);
  const mayChange = site.may('installer');

  const toGroups = site.groups.map(({ state }) => ({ group: state.number?.value }));
  const toNodes = site.nodes
    .filter((each) => each !== node)
    .flatMap((each) => {
      const outputs = endpointsOf(each, 'groups');
      return outputs.map(({ endpoint }) => ({ node: each.id, ...(outputs.length > 1 && { node_endpoint: endpoint }) }));
    });
  function label(entry: Omit<Entry, 'stage'>) {
    const [[text, href], part] = [targetOf(site, entry), partOf(node, entry.list, entry.value.endpoint)];
    const target = entry.list === 'bindings' && href?.startsWith('#/group') ? withPart(text, 'group') : text;
    return [part ? `${part} → ${target}` : target, href] as const;
  }
  const offers = (list: ListName, endpoints: readonly { endpoint: number }[], targets: readonly object[]): Offer[] =>
    endpoints
      .flatMap(({ endpoint }) => targets.map((target) => ({ node, list, value: { endpoint, ...target } })))
      .map((offer) => ({ ...offer, text: label(offer)[0] }));

  return (
    <>
      {(bindings.length > 0 || (mayChange && buttons.length > 0)) && (
        <Card title="Bindings">
          <div class="stack">
            <p class="muted">What {nameOf(node)} works directly, even while the gateway is off.</p>
            <EntryRows entries={bindings} label={label} about={whatIsBound} />
            <Refusal node={node} list="bindings" />
            <AddEntry
              id={`bind ${node.id}`}
              label="Bind to"
              action="Bind"
              offers={offers('bindings', buttons, [...toGroups, ...toNodes])}
            />
          </div>
        </Card>
      )}
      {(groups.length > 0 || (mayChange && endpointsOf(node, 'groups').length > 0)) && (
        <Card title="Groups" actions={<a href="#/groups">All groups</a>}>
          <div class="stack">
            {groups.length === 0 && <p class="muted">It is in no group.</p>}
            <EntryRows entries={groups} label={label} />
            <Refusal node={node} list="groups" />
            <AddEntry
              id={`join ${node.id}`}
              label="Add to a group"
              action="Add"
              offers={offers('groups', endpointsOf(node, 'groups'), toGroups)}
            />
          </div>
        </Card>
      )}
      {remotes.length > 0 && (
        <Card title="Remotes">
          <EntryRows entries={remotes} label={holderOf} about={whatIsBound} />
        </Card>
      )}
    </>
  );
}

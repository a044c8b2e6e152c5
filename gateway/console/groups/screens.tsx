// The list of groups, and each group's page.
import { groupIdFor } from '../../../schemas/groups.js';
import { count, nameOf } from '../format.js';
import { go, useDraft, useSite } from '../hooks.js';
import { Form, TextField } from '../parts/controls.js';
import { Card, Facts, Heading, LinkRow, Missing } from '../parts/layout.js';
import { RemoveButton } from '../parts/remove.js';
import { Settings, settingsOf } from '../parts/setting.js';
import { RulesOf } from '../rules/list.js';
import type { Group } from '../site.js';
import {
  AddEntry,
  type Entry,
  EntryRows,
  endpointsOf,
  entriesOf,
  holderOf,
  type ListName,
  Refusal,
} from './entries.js';
import { whatIsBound } from './node-cards.js';

const sizeOf = ({ state }: Group) => count((state.members?.value as unknown[] | undefined)?.length ?? 0, 'member');

export function GroupScreens({ id }: { id: string }) {
  const site = useSite();
  return id ? <GroupPage group={site.group(id)} /> : <Groups />;
}

function Groups() {
  const site = useSite();
  const { draft, field, clear } = useDraft('group', { name: '' });
  async function make(): Promise<void> {
    const name = draft.name.trim();
    if (!name) throw new Error('Give the group a name.');
    // A group that was made just before the link dropped is not made a second time.
    const known = site.groups.find((group) => nameOf(group) === name);
    const id = known?.id ?? groupIdFor(name, 2, (taken) => site.group(taken).info !== undefined);
    if (!known) await site.group(id).set('name', name);
    clear();
    go(`/group/${id}`);
  }
  return (
    <div class="flow">
      <Heading title="Groups" back={['#/', 'Overview']}>
        A group's Zigbee devices switch at the same instant, and a remote can work them without the gateway.
      </Heading>
      {site.groups.length > 0 && (
        <ul class="card rows">
          {site.groups.map((group) => (
            <LinkRow key={group.id} href={`#/group/${group.id}`} icon="plug" title={nameOf(group)}>
              {sizeOf(group)}
              {group.live && group.state.on && ` · ${group.state.on.value ? 'On' : 'Off'}`}
            </LinkRow>
          ))}
        </ul>
      )}
      {site.may('installer') && (
        <Card title="New group">
          <Form submit="Make the group" work={make}>
            <TextField label="Name" required prose {...field('name')} />
          </Form>
        </Card>
      )}
    </div>
  );
}

function GroupPage({ group }: { group: Group }) {
  const site = useSite();
  if (!group.info) return <Missing what="group" />;
  const settings = settingsOf(group).filter(([name]) => name !== 'number');
  const remove = site.may('installer') && (
    <RemoveButton thing={group} back="/groups">
      Its members and remotes stay paired, and are taken out of it when they next answer.
    </RemoveButton>
  );
  return (
    <>
      <Heading title={nameOf(group)} back={['#/groups', 'Groups']} actions={remove}>
        A group of {sizeOf(group)}
      </Heading>
      <div class="columns">
        <div>
          <Settings title="Controls" thing={group} entries={settings.filter(([, { device }]) => device)} />
          <Holders group={group} list="groups" />
          <Holders group={group} list="bindings" />
        </div>
        <div>
          <RulesOf thing={group} />
          <Settings title="Settings" thing={group} entries={settings.filter(([, { device }]) => !device)} />
          <Card title="About">
            <Facts facts={{ Number: group.state.number?.value, Topic: group.topic }} />
          </Card>
        </div>
      </div>
    </>
  );
}

const WORDS = {
  groups: { title: 'Members', none: 'It has no members yet.', label: 'Add a member', action: 'Add' },
  bindings: { title: 'Remotes', none: 'No remote is bound to it.', label: 'Bind a remote', action: 'Bind' },
};

function stateOf({ node, value, stage }: Entry): string | undefined {
  if (stage !== 'held' || !node.live) return undefined;
  if (node.state.status?.value !== 'online') return 'Not answering';
  const part = endpointsOf(node, 'groups').find(({ endpoint }) => endpoint === value.endpoint)?.name;
  const on = node.state[part ? `on_${part}` : 'on'];
  return on && (on.value ? 'On' : 'Off');
}

/** The devices that have the group in one of their lists. */
function Holders({ group, list }: { group: Group; list: ListName }) {
  const site = useSite();
  const [number, { title, none, ...words }] = [group.state.number?.value, WORDS[list]];
  const entries = site.nodes.flatMap((node) => entriesOf(node, list)).filter(({ value }) => value.group === number);
  const offers = site.nodes
    .flatMap((node) =>
      endpointsOf(node, list)
        .filter(({ remote }) => remote || list === 'groups')
        .map(({ endpoint }) => ({ node, list, value: { endpoint, group: number } })),
    )
    .map((offer) => ({ ...offer, text: holderOf(offer)[0] }));
  return (
    <Card title={title}>
      <div class="stack">
        {entries.length === 0 && <p class="muted">{none}</p>}
        <EntryRows entries={entries} label={holderOf} about={list === 'groups' ? stateOf : whatIsBound} />
        {site.nodes.map((node) => site.outcomeOf(node, list) && <Refusal key={node.id} node={node} list={list} />)}
        <AddEntry id={`${list} ${group.id}`} {...words} offers={offers} />
      </div>
    </Card>
  );
}

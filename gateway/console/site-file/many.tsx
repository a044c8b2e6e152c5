// Gives many nodes one setting, with a result for each.
import { useRef, useState } from 'preact/hooks';
import { own, type Property } from '../../../schemas/properties.js';
import { isSetting } from '../../../schemas/site.js';
import { shownUnit } from '../../../schemas/temperature.js';
import { count, labelOf, modelOf, nameOf, optionOf, typedValue } from '../format.js';
import { useDraft, useRemembered, useSite } from '../hooks.js';
import { Form, SelectField, TextField } from '../parts/controls.js';
import { Card, Heading } from '../parts/layout.js';
import { zoneNameOf } from '../parts/naming.js';
import { PendingLine, pendingOf, valueSet } from '../parts/pending.js';
import type { Node } from '../site.js';

const PAGE = 100;

/** Gives undefined if the node has no use for that setting, as a thermometer has none for `hold`. */
function settingOf({ info }: Node, name: string): Property | undefined {
  const property = own(info?.properties ?? {}, name);
  const isUseful = property && (!property.about || info?.properties[property.about]);
  const isSimple = property?.type !== 'json' && property?.type !== 'list' && name !== 'name';
  return isUseful && isSimple && isSetting(name, property) ? property : undefined;
}

export function ChangeMany() {
  const site = useSite();
  const { draft, field, change } = useDraft('many', { zone: '', model: '', name: '', value: '' });
  const [ids, setIds] = useRemembered<readonly string[]>('many selected', []);
  /** The nodes that were last asked, and for which setting. */
  const [asked, setAsked] = useRemembered<{ name: string; ids: readonly string[] } | null>('many asked', null);
  const [limit, setLimit] = useState(PAGE);
  const form = useRef<HTMLElement>(null);

  const inZone = draft.zone ? site.nodesIn(draft.zone) : site.nodes;
  const listed = inZone.filter((node) => !draft.model || modelOf(node) === draft.model);
  const picked = new Set(ids);
  // A node that the filters hide is never changed.
  const selected = listed.filter(({ id }) => picked.has(id));
  const names = [
    ...new Set(
      selected.flatMap((node) =>
        Object.keys(node.info?.properties ?? {}).filter((name) => site.may(settingOf(node, name)?.role)),
      ),
    ),
  ];
  const name = names.includes(draft.name) ? draft.name : '';
  const able = selected.filter((node) => settingOf(node, name));
  const property = able[0] && settingOf(able[0], name);
  const choices =
    property?.type === 'boolean'
      ? ['on', 'off']
      : [...new Set(able.flatMap((node) => settingOf(node, name)?.choices ?? []))];

  async function save(): Promise<void> {
    if (!site.isLive) throw new Error('There is no link to the gateway, so nothing was sent.');
    if (!property) throw new Error('Choose a setting first.');
    if (!draft.value.trim() && !property.nullable) throw new Error('Give a value first.');
    setAsked({ name, ids: selected.map(({ id }) => id) });
    for (const node of able)
      void site.set(node, name, typedValue(draft.value, settingOf(node, name) as Property, site.units));
    // The results appear below the form, which on a phone is off the screen.
    requestAnimationFrame(() => form.current?.scrollIntoView());
  }

  const isAll = listed.length > 0 && selected.length === listed.length;
  const toggleAll = (
    <button type="button" class="small" onClick={() => setIds(isAll ? [] : listed.map(({ id }) => id))}>
      {isAll ? 'Select none' : `Select all ${listed.length}`}
    </button>
  );
  const unit = shownUnit(property?.unit, site.units);
  const models = [...new Set(site.nodes.map(modelOf))].sort();
  return (
    <div class="flow">
      <Heading title="Change many" back={['#/', 'Overview']}>
        Give several sensors the same setting
      </Heading>
      <div class="pair short">
        <SelectField label="In zone" {...field('zone')} options={[['', 'Any'], ...site.zones.map(optionOf)]} />
        <SelectField
          label="Of model"
          {...field('model')}
          options={[['', 'Any'], ...models.map((each) => [each, each] as const)]}
        />
      </div>
      <Card title={`${selected.length} selected`} actions={toggleAll}>
        <ul class="rows picks">
          {listed.slice(0, limit).map((node) => (
            <li key={node.id}>
              <label class="row slim">
                <input
                  type="checkbox"
                  checked={picked.has(node.id)}
                  onChange={() => setIds(picked.has(node.id) ? ids.filter((id) => id !== node.id) : [...ids, node.id])}
                />
                <span class="text">
                  <strong>{nameOf(node)}</strong>
                  <small class="clipped">{[zoneNameOf(site, node), modelOf(node)].filter(Boolean).join(' · ')}</small>
                </span>
              </label>
            </li>
          ))}
        </ul>
        {listed.length > limit && (
          <button type="button" class="small" onClick={() => setLimit(limit + PAGE)}>
            Show more
          </button>
        )}
      </Card>
      {selected.length > 0 && (
        <section class="card" ref={form}>
          <Form submit={property ? `Change ${count(able.length, 'sensor')}` : 'Change'} work={save}>
            <SelectField
              label="Setting"
              value={name}
              onChange={(next) => change({ name: next, value: '' })}
              options={[['', 'Choose…'], ...names.map((each) => [each, labelOf(each)] as const)]}
            />
            {choices.length > 0 ? (
              <SelectField
                label="Value"
                {...field('value')}
                options={[
                  ['', property?.nullable ? 'None' : 'Choose…'],
                  ...choices.map((each) => [each, labelOf(each)] as const),
                ]}
              />
            ) : (
              property && (
                <TextField
                  label={unit ? `Value (${unit})` : 'Value'}
                  {...field('value')}
                  placeholder={property.nullable ? 'None' : undefined}
                  suggestions={name === 'zone' ? site.zones.map(nameOf) : undefined}
                />
              )
            )}
          </Form>
        </section>
      )}
      {asked && <Results name={asked.name} nodes={asked.ids.map(site.node).filter(({ info }) => info)} />}
    </div>
  );
}

/** Nodes that refused the change come first. After a reload, each row shows what the gateway holds. */
function Results({ name, nodes }: { name: string; nodes: readonly Node[] }) {
  const site = useSite();
  const statusOf = (node: Node) => (settingOf(node, name) ? site.outcomeOf(node, name)?.status : 'skipped');
  const tally = (...statuses: string[]) => nodes.filter((node) => statuses.includes(statusOf(node) ?? '')).length;
  const counts = {
    confirmed: tally('confirmed'),
    waiting: tally('asking', 'queued', 'sent'),
    refused: tally('refused'),
    'not known': tally('unknown'),
    skipped: tally('skipped'),
  };
  const rank = (node: Node) => Number(statusOf(node) !== 'refused');
  return (
    <Card title={labelOf(name)}>
      <p class="muted" role="status">
        {Object.entries(counts)
          .flatMap(([word, amount]) => (amount ? `${amount} ${word}` : []))
          .join(', ')}
      </p>
      <ul class="rows">
        {nodes
          .toSorted((a, b) => rank(a) - rank(b))
          .map((node) => (
            <li key={node.id} class="row slim">
              <span class="text">
                <strong>{nameOf(node)}</strong>
                <ResultLine node={node} name={name} />
              </span>
              {settingOf(node, name) && (
                <span class="value">
                  {valueSet(site, node, { property: name, value: node.state[name]?.value ?? null })}
                </span>
              )}
            </li>
          ))}
      </ul>
    </Card>
  );
}

function ResultLine({ node, name }: { node: Node; name: string }) {
  const { status, reason } = useSite().outcomeOf(node, name) ?? {};
  const entry = pendingOf(node).find(({ property }) => property === name);
  if (!settingOf(node, name)) return <small>It has no such setting.</small>;
  if (status === 'refused') return <small class="critical">Not changed. {reason}</small>;
  if (entry) return <PendingLine thing={node} entry={entry} />;
  if (status === 'unknown') return <small class="warning">{reason}</small>;
  if (status === 'confirmed') return <small class="good">Confirmed</small>;
  return status ? <small>Saving…</small> : null;
}

import { useState } from 'preact/hooks';
import { needsOf, parsePath, pathOf } from '../../../schemas/rule-paths.js';
import { labelOf, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Dialog, Form, TextField } from '../parts/controls.js';
import { RecentEvents } from '../parts/events.js';
import { Card, Facts, Heading, LinkRow, Missing } from '../parts/layout.js';
import { NodeRow } from '../parts/node-row.js';
import { RemoveButton } from '../parts/remove.js';
import { Settings, settingsOf } from '../parts/setting.js';
import type { Rule } from '../site.js';
import { formFor } from './forms.js';
import { sentenceOf, statusOf, toneOf } from './list.js';
import { Trial } from './trial.js';

export function RulePage({ rule }: { rule: Rule }) {
  const site = useSite();
  const definition = rule.state.definition?.value;
  if (!definition) return <Missing what="rule" />;
  const things = needsOf(definition).flatMap((path) => site.find(parsePath(path).thing) ?? []);
  const nodes = things.flatMap(({ kind, id }) => (kind === 'node' ? site.node(id) : []));
  const others = things.filter(({ kind }) => kind !== 'node');
  const actions = site.may('installer') && (
    <Actions rule={rule} hasForm={formFor(definition, site.units) !== undefined} />
  );
  return (
    <>
      <Heading title={nameOf(rule)} back={['#/rules', 'Rules']} actions={actions} />
      <div class="columns">
        <div>
          <section class="card stack">
            <p class="sentence">{sentenceOf(site, rule)}</p>
            <p class={`note ${toneOf(rule)}`}>{statusOf(site, rule)}</p>
          </section>
          <Settings title="Settings" thing={rule} entries={settingsOf(rule).filter(([name]) => name === 'enabled')} />
          <RecentEvents thing={rule} />
        </div>
        <div>
          <Trial key={JSON.stringify(definition)} build={() => definition} />
          {things.length > 0 && (
            <Card title="Uses">
              <ul class="rows">
                {nodes.map((node) => (
                  <NodeRow
                    key={node.id}
                    node={node}
                    concern={site.concerns.find(({ kind, id }) => kind === 'node' && id === node.id)}
                  />
                ))}
                {others.map((thing) => (
                  <LinkRow
                    key={thing.topic}
                    href={`#/${pathOf(thing)}`}
                    icon={thing.kind === 'rule' ? 'rule' : 'overview'}
                    title={nameOf(thing)}
                  >
                    {labelOf(thing.kind)}
                  </LinkRow>
                ))}
              </ul>
            </Card>
          )}
          <Card title="About">
            <Facts facts={{ Topic: rule.topic }} />
          </Card>
        </div>
      </div>
    </>
  );
}

function Actions({ rule, hasForm }: { rule: Rule; hasForm: boolean }) {
  const [name, setName] = useState<string>();
  const close = () => setName(undefined);
  return (
    <>
      {hasForm && (
        <a class="button small" href={`#/rule/${rule.id}/form`}>
          Edit
        </a>
      )}
      <a class="button small" href={`#/rule/${rule.id}/text`}>
        Edit as text
      </a>
      <button type="button" class="small" onClick={() => setName(nameOf(rule))}>
        Rename
      </button>
      <RemoveButton thing={rule} back="/rules">
        What it is keeping on goes off, and its history is kept.
      </RemoveButton>
      {name !== undefined && (
        <Dialog title="Rename" close={close}>
          <Form submit="Save" work={() => rule.set('name', name).then(close)} cancel={close}>
            <TextField label="Name" prose required value={name} onChange={setName} />
          </Form>
        </Dialog>
      )}
    </>
  );
}

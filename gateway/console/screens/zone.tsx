import type { Thing } from '../../client/index.js';
import { count, nameOf } from '../format.js';
import { go, useSite } from '../hooks.js';
import { Confirm } from '../parts/controls.js';
import { RecentEvents } from '../parts/events.js';
import { History } from '../parts/history.js';
import { Card, Heading, Missing } from '../parts/layout.js';
import { NodeRow, worstConcerns } from '../parts/node-row.js';
import { Readings } from '../parts/readings.js';
import { Settings, settingsOf } from '../parts/setting.js';
import { NeededBy, RulesOf } from '../rules/list.js';

export function ZonePage({ zone }: { zone: Thing<'zone'> }) {
  const site = useSite();
  if (!zone.info) return <Missing what="zone" />;
  const members = site.nodes.filter(({ state }) => state.zone?.value === zone.id);
  const concerns = worstConcerns(site);
  const settings = settingsOf(zone);
  const remove = members.length === 0 && site.may('installer') && (
    <Confirm
      action="Remove"
      question={`Remove ${nameOf(zone)}?`}
      work={() => zone.set('remove', true).then(() => go('/'))}
    >
      <NeededBy thing={zone} />
      Its history is kept.
    </Confirm>
  );
  return (
    <>
      <Heading title={nameOf(zone)} back={['#/', 'Overview']} actions={remove}>
        A zone of {count(members.length, 'sensor')}
      </Heading>
      <Readings thing={zone} />
      <div class="columns">
        <div>
          <Settings title="Lights" thing={zone} entries={settings.filter(([, { device }]) => device)} />
          <RulesOf thing={zone} />
          {members.length > 0 && (
            <Card title="Sensors">
              <ul class="rows">
                {members.map((node) => (
                  <NodeRow key={node.id} node={node} concern={concerns.get(node.id)} />
                ))}
              </ul>
            </Card>
          )}
          <History thing={zone} />
        </div>
        <div>
          <Settings title="Settings" thing={zone} entries={settings.filter(([, { device }]) => !device)} />
          <RecentEvents thing={zone} />
        </div>
      </div>
    </>
  );
}

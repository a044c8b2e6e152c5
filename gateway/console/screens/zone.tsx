import type { Thing } from '../../client/index.js';
import { count, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { RecentEvents } from '../parts/events.js';
import { History } from '../parts/history.js';
import { Card, Heading, LinkRow, Missing } from '../parts/layout.js';
import { NamingButton } from '../parts/naming.js';
import { NodeRow, worstConcerns } from '../parts/node-row.js';
import { Readings } from '../parts/readings.js';
import { RemoveButton } from '../parts/remove.js';
import { Settings, settingsOf } from '../parts/setting.js';
import { ZonePlan } from '../plan/zone-plan.js';
import { RulesOf } from '../rules/list.js';
import type { Site } from '../site.js';

export const innerZonesOf = (site: Site, id: string) => site.zones.filter(({ state }) => state.zone?.value === id);

export function ZonePage({ zone }: { zone: Thing<'zone'> }) {
  const site = useSite();
  if (!zone.info) return <Missing what="zone" />;
  const members = site.nodesIn(zone.id);
  const [inner, outer] = [innerZonesOf(site, zone.id), zone.state.zone?.value];
  const concerns = worstConcerns(site);
  const settings = settingsOf(zone);
  const remove = members.length + inner.length === 0 && (
    <RemoveButton thing={zone} back="/">
      Its history is kept.
    </RemoveButton>
  );
  return (
    <>
      <Heading
        title={nameOf(zone)}
        back={outer ? [`#/zone/${outer}`, nameOf(site.zone(outer))] : ['#/', 'Overview']}
        actions={
          site.may('installer') && (
            <>
              <NamingButton thing={zone} />
              {remove}
            </>
          )
        }
      >
        A zone of {count(members.length, 'sensor')}
      </Heading>
      <Readings thing={zone} />
      <div class="columns">
        <div>
          <Settings title="Lights" thing={zone} entries={settings.filter(([, { device }]) => device)} />
          <ZonePlan zone={zone} />
          <RulesOf thing={zone} />
          {inner.length > 0 && (
            <Card title="Zones">
              <ul class="rows">
                {inner.map((each) => (
                  <LinkRow key={each.id} href={`#/zone/${each.id}`} icon="overview" title={nameOf(each)}>
                    {count(site.nodesIn(each.id).length, 'sensor')}
                  </LinkRow>
                ))}
              </ul>
            </Card>
          )}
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

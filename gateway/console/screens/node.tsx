import { beginFlow, flowFor } from '../add/flows.js';
import { LimitsCard } from '../alarms/limits.js';
import { ago, familyOf, modelOf, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { lazy } from '../lazy.js';
import { RecentEvents } from '../parts/events.js';
import { History } from '../parts/history.js';
import { Card, Facts, Heading, Missing } from '../parts/layout.js';
import { NamingButton, zoneNameOf } from '../parts/naming.js';
import { PendingNotes } from '../parts/pending.js';
import { Concerns, Readings } from '../parts/readings.js';
import { RemoveButton } from '../parts/remove.js';
import { type Entry, Settings, settingsOf } from '../parts/setting.js';
import { RulesOf } from '../rules/list.js';
import type { Node } from '../site.js';

const FirmwareCard = lazy(async () => (await import('../parts/firmware.js')).FirmwareCard);
const GroupingCards = lazy(async () => (await import('../groups/node-cards.js')).GroupingCards);

const GROUPS = ['Controls', 'Motion', 'Temperature', 'On the device', 'Other settings', 'Converter options'] as const;

function groupOf([name, { volatile, type, device, about, option }]: Entry): (typeof GROUPS)[number] {
  if (option) return 'Converter options';
  if (name === 'configure') return 'On the device';
  if (volatile || type === 'action') return 'Controls';
  if (device) return 'On the device';
  if (about === 'motion') return 'Motion';
  return about === 'temperature' ? 'Temperature' : 'Other settings';
}

export function NodePage({ node }: { node: Node }) {
  const site = useSite();
  if (!node.info) return <Missing what="sensor" />;
  const { last_seen: seen, parent } = node.state;
  const settings = settingsOf(node);
  const group = (title: string) => (
    <Settings key={title} title={title} thing={node} entries={settings.filter((entry) => groupOf(entry) === title)} />
  );
  return (
    <>
      <Heading
        title={nameOf(node)}
        back={['#/', 'Overview']}
        actions={site.may('installer') && <Actions node={node} />}
      >
        {[zoneNameOf(site, node), modelOf(node), seen && `Heard ${ago(seen.value, site.now())}`]
          .filter(Boolean)
          .join(' · ')}
      </Heading>
      <Concerns thing={node} />
      <PendingNotes thing={node} />
      <Readings thing={node} />
      <div class="columns">
        <div>
          {group('Controls')}
          <RulesOf thing={node} />
          {node.info.family === 'zigbee' && <GroupingCards node={node} />}
          <History thing={node} />
          <RecentEvents thing={node} />
          {node.info.properties.firmware_update && <FirmwareCard node={node} />}
          <Card title="About">
            <Facts
              facts={{
                Family: familyOf(node),
                Firmware: node.info.firmware,
                Address: node.info.address,
                Through: parent && nameOf(site.node(parent.value)),
                Topic: node.topic,
              }}
            />
          </Card>
        </div>
        <div>{GROUPS.filter((title) => title !== 'Controls').map(group)}</div>
      </div>
      <LimitsCard node={node} />
    </>
  );
}

function Actions({ node }: { node: Node }) {
  const site = useSite();
  const flow = flowFor(node);
  return (
    <>
      <NamingButton thing={node} />
      <a class="button small" href={`#/add/${flow}/${node.id}`} onClick={() => beginFlow(site, flow)}>
        Replace
      </a>
      <RemoveButton thing={node} back="/">
        Its name and settings are forgotten, and its history is kept. To put a new sensor in its place, use Replace.
      </RemoveButton>
    </>
  );
}

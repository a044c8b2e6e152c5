// A wide screen lists every destination in a column. A phone's bar holds four, and its last tab leads to the rest.
import { Fragment } from 'preact';
import { own } from '../../schemas/properties.js';
import type { RankedRole } from '../../schemas/roles.js';
import { useSite } from './hooks.js';
import { Icon, type IconName } from './parts/icon.js';
import { Card, Heading, LinkRow } from './parts/layout.js';
import type { Site } from './site.js';

type Destination = readonly [route: string, title: string, icon: IconName, role: RankedRole, about: string];

const DESTINATIONS: Readonly<Record<string, readonly Destination[]>> = {
  'Every day': [
    ['', 'Overview', 'overview', 'viewer', 'Every sensor, by zone'],
    ['rules', 'Rules', 'rule', 'viewer', 'What switches what'],
    ['plans', 'Floor plans', 'plan', 'viewer', 'Where each sensor hangs'],
    ['incidents', 'Incidents', 'bell', 'viewer', 'Every alarm, and who saw to it'],
    ['reports', 'Reports', 'bars', 'viewer', 'Temperatures and use of zones'],
  ],
  Installation: [
    ['add', 'Add', 'add', 'installer', 'Bring in a sensor'],
    ['walk', 'Walk test', 'walk', 'installer', 'Prove that each sensor sees you'],
    ['map', 'Map', 'map', 'viewer', 'How each sensor is heard'],
    ['handover', 'Handover', 'report', 'viewer', 'The report to sign'],
    ['site', 'Site file', 'code', 'installer', 'Save all settings, or apply a file'],
  ],
  Settings: [
    ['notifications', 'Notifications', 'send', 'admin', 'Who is told of alarms'],
    ['accounts', 'Accounts', 'person', 'installer', 'Who and what may sign in'],
    ['gateway', 'Gateway', 'gateway', 'viewer', 'State, settings and signing out'],
  ],
};

/** The destination that a screen belongs to, where that is not its own route. */
const PARENTS: Readonly<Record<string, string>> = {
  node: '',
  zone: '',
  group: '',
  groups: '',
  many: '',
  rule: 'rules',
  displays: 'plans',
};

const tabsOf = (site: Site) => ['', 'rules', ...(site.may('installer') ? ['add', 'walk'] : ['plans', 'incidents'])];

const sectionsOf = (site: Site) =>
  Object.entries(DESTINATIONS).map(([title, all]) => [title, all.filter(([, , , role]) => site.may(role))] as const);

export const mayVisit = (site: Site, route: string) =>
  sectionsOf(site).some(([, destinations]) => destinations.some(([to]) => to === route));

export function Navigation({ route }: { route: string }) {
  const site = useSite();
  const [here, tabs] = [own(PARENTS, route) ?? route, tabsOf(site)];
  return (
    <nav aria-label="Main">
      <span class="brand wide">
        <img src="icon.svg" alt="" width="28" height="28" /> motegate
      </span>
      {sectionsOf(site).map(([section, destinations], i) => (
        <Fragment key={section}>
          {i > 0 && <small class="wide">{section}</small>}
          {destinations.map(([to, title, icon]) => (
            <a
              key={to}
              href={`#/${to}`}
              class={tabs.includes(to) ? '' : 'wide'}
              aria-current={to === here ? 'page' : undefined}
            >
              <Icon name={icon} />
              {title}
            </a>
          ))}
        </Fragment>
      ))}
      <a href="#/more" class="narrow" aria-current={tabs.includes(here) ? undefined : true}>
        <Icon name="more" />
        More
      </a>
    </nav>
  );
}

export function More() {
  const site = useSite();
  const tabs = tabsOf(site);
  return (
    <div class="flow">
      <Heading title="More" />
      {sectionsOf(site).map(([section, destinations]) => (
        <Card key={section} title={section}>
          <ul class="rows">
            {destinations
              .filter(([to]) => !tabs.includes(to))
              .map(([to, title, icon, , about]) => (
                <LinkRow key={to} href={`#/${to}`} icon={icon} title={title}>
                  {about}
                </LinkRow>
              ))}
          </ul>
        </Card>
      ))}
    </div>
  );
}

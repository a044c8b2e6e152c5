// The frame around every screen: the navigation, and the banners for a lost link, pairing and a walk test.
import { lacksStick } from './add/flows.js';
import { AlarmBar } from './alarms/bar.js';
import { Incidents } from './alarms/incidents.js';
import { minutesAndSeconds, timeOf } from './format.js';
import { Handover } from './handover/handover.js';
import { useRoute, useSite } from './hooks.js';
import { lazy } from './lazy.js';
import { More, mayVisit, Navigation } from './navigation.js';
import { Icon } from './parts/icon.js';
import { Missing } from './parts/layout.js';
import { GatewayPage } from './screens/gateway.js';
import { MeshMap } from './screens/map.js';
import { NodePage } from './screens/node.js';
import { Overview } from './screens/overview.js';
import { Receivers } from './screens/receivers.js';
import { ZonePage } from './screens/zone.js';
import { walkedIn } from './walk/progress.js';
import { WalkTest } from './walk/walk.js';

const Accounts = lazy(async () => (await import('./screens/accounts.js')).Accounts);
const Add = lazy(async () => (await import('./add/add.js')).Add);
const Displays = lazy(async () => (await import('./wall/displays.js')).Displays);
const GroupScreens = lazy(async () => (await import('./groups/screens.js')).GroupScreens);
const PlanScreens = lazy(async () => (await import('./plan/screens.js')).PlanScreens);
const ChangeMany = lazy(async () => (await import('./site-file/many.js')).ChangeMany);
const Reports = lazy(async () => (await import('./reports/reports.js')).Reports);
const RuleScreens = lazy(async () => (await import('./rules/screens.js')).RuleScreens);
const SiteFile = lazy(async () => (await import('./site-file/site-file.js')).SiteFile);

export function Shell({ signOut }: { signOut(): void }) {
  const site = useSite();
  const parts = useRoute();
  const [route = '', id = '', detail] = parts;

  function screen() {
    if (route === 'node') return <NodePage node={site.node(id)} />;
    if (route === 'zone') return <ZonePage zone={site.zone(id)} />;
    if (route === 'rule' || route === 'rules') return <RuleScreens route={parts} />;
    if (route === 'group' || route === 'groups') return <GroupScreens id={id} />;
    if (route === 'displays') return <Displays zoneId={id} />;
    if (route === 'many' && site.may('automation')) return <ChangeMany />;
    if (route === 'more') return <More />;
    if (!mayVisit(site, route)) return <Missing what="page for your account" />;
    if (route === 'add') return <Add flow={id} replaces={detail} />;
    if (route === 'walk') return <WalkTest />;
    if (route === 'map') return <MeshMap />;
    if (route === 'plans') return <PlanScreens id={id} detail={detail} />;
    if (route === 'incidents') return <Incidents nodeId={id} />;
    if (route === 'reports') return <Reports which={id} />;
    if (route === 'handover') return <Handover />;
    if (route === 'notifications') return <Receivers />;
    if (route === 'accounts') return <Accounts />;
    if (route === 'site') return <SiteFile />;
    return route === 'gateway' ? <GatewayPage signOut={signOut} /> : <Overview />;
  }

  return (
    <div class={site.isLive ? 'shell' : 'shell stale'}>
      <Navigation route={route} />
      <main>
        <Banners route={route} hasFlow={id !== ''} />
        <AlarmBar nodeId={route === 'node' ? id : undefined} />
        <div class="screen" key={parts.join('/')}>
          {screen()}
        </div>
      </main>
    </div>
  );
}

function Banners({ route, hasFlow }: { route: string; hasFlow: boolean }) {
  const site = useSite();
  const walked = route === 'walk' ? [] : walkedIn(site);
  const pairing = lacksStick(site) ? 'Pairing is open, with no Zigbee stick' : 'Pairing is open';
  const running = [
    ...(route === 'add' && hasFlow ? [] : [[[site.gateway], 'pairing', pairing, 'Close', 0] as const]),
    // Away from its own screen a walk test is stopped, and not finished, so that no sensor fails unasked.
    [walked, 'walk_test', 'Walk test: no motion events', 'Stop', null] as const,
  ];
  return (
    <div class="banners">
      {!site.isLive && (
        <p class="banner critical" role="alert">
          <Icon name="warning" />
          <span>
            <strong>Not live.</strong> No link to the gateway since {timeOf(site.lastLiveAt)}. Trying again…
          </span>
        </p>
      )}
      {running.map(([things, property, text, stop, end]) => {
        const left = Math.max(0, ...things.map((thing) => site.secondsLeft(thing, property)));
        return (
          left > 0 && (
            <p class="banner" key={property}>
              <span>
                {text} · {minutesAndSeconds(left)}
              </span>
              {site.may('installer') && (
                <button
                  type="button"
                  class="small"
                  onClick={() => things.map((thing) => site.set(thing, property, end))}
                >
                  {stop}
                </button>
              )}
            </p>
          )
        );
      })}
    </div>
  );
}

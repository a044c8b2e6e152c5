import { labelOf, show } from '../format.js';
import { useSite } from '../hooks.js';
import { Card, Facts, Heading, LinkRow } from '../parts/layout.js';
import { PlaceCard } from '../parts/place.js';
import { Concerns } from '../parts/readings.js';
import { Settings, settingsOf } from '../parts/setting.js';

export function GatewayPage({ signOut }: { signOut(): void }) {
  const site = useSite();
  const { gateway, session } = site;
  const facts = Object.entries(gateway.info?.properties ?? {}).flatMap(([name, { type, role }]) => {
    const { value, unit } = gateway.state[name] ?? {};
    if (role || value === undefined || type === 'list' || type === 'json') return [];
    return [[labelOf(name), site.isLive ? show(name, value, unit) : 'unknown'] as const];
  });
  const leave = (
    <button type="button" onClick={signOut}>
      {site.api.token ? 'Sign out' : 'Sign in'}
    </button>
  );
  return (
    <>
      <Heading title="Gateway" actions={leave}>
        {site.api.token ? `Signed in as ${session.name}` : 'Not signed in'}
        {session.name !== session.role && ` (${session.role})`}
      </Heading>
      <Concerns thing={gateway} />
      <ul class="card rows narrow">
        <LinkRow href="#/plans" icon="plan" title="Floor plans">
          Each sensor where it hangs, and wall displays
        </LinkRow>
        <LinkRow href="#/incidents" icon="bell" title="Incidents">
          Every alarm, and who saw to it
        </LinkRow>
        <LinkRow href="#/reports" icon="bars" title="Reports">
          Temperatures by day, and which zones are used
        </LinkRow>
        <LinkRow href="#/handover" icon="report" title="Handover">
          The report of every sensor{site.may('admin') && ', and a backup'}
        </LinkRow>
        {site.may('admin') && (
          <LinkRow href="#/notifications" icon="send" title="Notifications">
            Who is told of alarms
          </LinkRow>
        )}
        {site.may('installer') && (
          <LinkRow href="#/accounts" icon="person" title="Accounts">
            Who and what may sign in
          </LinkRow>
        )}
        {site.may('installer') && (
          <LinkRow href="#/site" icon="code" title="Site file">
            Save this site's settings, or apply a file
          </LinkRow>
        )}
      </ul>
      <div class="columns">
        <div>
          <Card title="State">
            <Facts
              facts={{
                ...Object.fromEntries(facts),
                MQTT: `${session.broker.host}:${session.broker.port}${session.broker.tls ? ', with TLS' : ''}`,
                Topic: gateway.topic,
              }}
            />
          </Card>
        </div>
        <div>
          <PlaceCard />
          <Settings title="Settings" thing={gateway} entries={settingsOf(gateway)} />
        </div>
      </div>
    </>
  );
}

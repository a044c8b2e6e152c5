import { ago, labelOf, show } from '../format.js';
import { useSite } from '../hooks.js';
import { Card, Facts, Heading } from '../parts/layout.js';
import { PlaceCard } from '../parts/place.js';
import { Concerns } from '../parts/readings.js';
import { Settings, settingsOf } from '../parts/setting.js';

export function GatewayPage({ signOut }: { signOut(): void }) {
  const site = useSite();
  const { gateway, session } = site;
  const facts = Object.entries(gateway.info?.properties ?? {}).flatMap(([name, { type, role }]) => {
    const { value, unit } = gateway.state[name] ?? {};
    if (role || value === undefined || type === 'list' || type === 'json') return [];
    if (name === 'scanned_at') return [['Mesh scanned', ago(String(value), site.now())] as const];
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

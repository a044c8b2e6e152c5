// Sets up wall displays, and revokes them.
import type { Identity } from '../../../schemas/roles.js';
import { nameOf } from '../format.js';
import { forgetSignIn, useCounter, useDraft, useLoad, useRemembered, useSite } from '../hooks.js';
import { Confirm, Copyable, Form, SelectField, TaskButton, TextField } from '../parts/controls.js';
import { Card, Heading, NotLoaded } from '../parts/layout.js';
import { linkTo, QrCode } from '../parts/qr-code.js';
import { hasPlan } from '../plan/places.js';
import { type WallAddress, wallHash } from './address.js';

const displayPath = (name: string) => `displays/${encodeURIComponent(name)}`;

interface Made {
  readonly name: string;
  readonly hash: string;
}

export function Displays({ zoneId }: { zoneId: string }) {
  const site = useSite();
  const [made, setMade] = useRemembered<Made | null>('display made', null);
  const [changes, noteChange] = useCounter();
  const changed = (next: Made | null) => {
    setMade(next);
    noteChange();
  };
  return (
    <>
      <Heading title="Wall displays" back={['#/plans', 'Floor plans']}>
        A page for a tablet or a television, which can only look
      </Heading>
      <div class="columns">
        {made ? <Link made={made} done={() => setMade(null)} /> : <NewDisplay zoneId={zoneId} made={changed} />}
        {site.may('installer') && (
          <List version={changes} removed={(name) => changed(name === made?.name ? null : made)} />
        )}
      </div>
    </>
  );
}

function NewDisplay({ zoneId, made }: { zoneId: string; made(display: Made): void }) {
  const site = useSite();
  const views = [
    ...site.zones.filter(hasPlan).map((zone) => [`plan/${zone.id}`, `The plan of ${nameOf(zone)}`] as const),
    ['zones/', 'All zones'] as const,
    ...site.zones.map((zone) => [`zones/${zone.id}`, `What lies in ${nameOf(zone)}`] as const),
  ];
  const usual = views.find(([view]) => view.endsWith(`/${zoneId}`))?.[0] ?? 'zones/';
  const { draft, field, clear } = useDraft(`display ${zoneId}`, { name: '', view: usual });
  const [shows, zone] = draft.view.split('/');
  const hashFor = (key: string) => wallHash({ key, shows, zone } as WallAddress);

  async function make(): Promise<void> {
    const name = draft.name.trim();
    if (!name) throw new Error('Give the display a name.');
    const { password } = await site.api.call<{ password: string }>(displayPath(name), { method: 'PUT' });
    clear();
    made({ name, hash: hashFor(password) });
  }

  return (
    <Card title="New display">
      <div class="stack">
        <SelectField label="Shows" options={views} {...field('view')} />
        <p>
          <a href={hashFor('')}>Look at it now</a>
        </p>
        {site.may('installer') ? (
          <Form submit="Make the display" work={make}>
            <TextField label="Name" hint="Where it will hang, such as Reception." required prose {...field('name')} />
          </Form>
        ) : (
          <p class="muted">That lasts as long as your sign-in. An installer can make a display that stays signed in.</p>
        )}
      </div>
    </Card>
  );
}

function Link({ made: { name, hash }, done }: { made: Made; done(): void }) {
  const { api, session } = useSite();
  const link = linkTo(hash, session);
  // Whoever passes the display must not find this sign-in behind the Back button.
  async function showHere(): Promise<void> {
    if (api.token) await api.send('session', { method: 'DELETE' });
    forgetSignIn();
    location.replace(hash);
  }
  const others = (
    <>
      <TaskButton work={showHere}>Sign out and show it here</TaskButton>
      <button type="button" class="primary" onClick={done}>
        Done
      </button>
    </>
  );
  return (
    <Card title={name}>
      <div class="stack">
        <QrCode text={link} />
        <p class="muted">
          Open this on the display, and make it the browser's start page. Whoever has the link can see the whole site
          until you remove the display. It is not shown again.
        </p>
        <Copyable label="Link" text={link} extra={others} />
      </div>
    </Card>
  );
}

function List({ version, removed }: { version: number; removed(name: string): void }) {
  const { api } = useSite();
  const { data: displays, error } = useLoad<Identity[]>('displays', version);
  return (
    <Card title="Displays">
      {!displays && <NotLoaded error={error} />}
      {displays?.length === 0 && <p class="muted">None yet.</p>}
      <ul class="rows">
        {displays?.map(({ name }) => (
          <li key={name} class="row">
            <span class="text">
              <strong>{name}</strong>
            </span>
            <Confirm
              look="small"
              action="Remove"
              question={`Remove ${name}?`}
              work={() => api.call(displayPath(name), { method: 'DELETE' }).then(() => removed(name))}
            >
              It goes blank at once, and its link stops working.
            </Confirm>
          </li>
        ))}
      </ul>
    </Card>
  );
}

import { useEffect, useState } from 'preact/hooks';
import type { ReceiverStatus, ReceiverTest, ReceiverType } from '../../../schemas/receivers.js';
import { count, dateOf, duration, nameOf, optionOf, slug } from '../format.js';
import { useCounter, useDraft, useLoad, useSite, useTask } from '../hooks.js';
import { Chips, Confirm, Form, SelectField, TextField } from '../parts/controls.js';
import { Card, Heading, NotLoaded } from '../parts/layout.js';
import type { Site } from '../site.js';

const REFRESH = 5_000;

const TYPES: Readonly<Record<ReceiverType, { readonly title: string; readonly hint: string }>> = {
  ntfy: {
    title: 'Push',
    hint: 'Such as ntfys://ntfy.sh/TOPIC. Choose a topic that nobody can guess, and subscribe to it in the ntfy app.',
  },
  mail: { title: 'Mail', hint: 'Such as smtps://USER:PASSWORD@mail.example.org?to=me@example.org' },
  webhook: { title: 'Webhook', hint: 'An https:// address that takes JSON, such as an incoming webhook of Slack.' },
};

const receiverPath = (name: string) => `receivers/${encodeURIComponent(name)}`;
const spans = (prefix: string, ...minutes: number[]) =>
  minutes.map((each) => [`${each}m`, `${prefix} ${duration(each * 60_000)}`] as const);

/** Says what kind of receiver it is, and which alarms it gets when. */
export function describeReceiver(site: Site, { type, severity, zone, after, repeat }: ReceiverStatus) {
  const where = zone ? ` in ${zone.map((id) => nameOf(site.zone(id))).join(', ')}` : '';
  const scope = [
    `${severity === 'critical' ? 'critical' : 'all'} alarms${where}`,
    ...(after ? [`if not acknowledged in ${duration(after * 1000)}`] : []),
    ...(repeat ? [`again every ${duration(repeat * 1000)}`] : []),
  ];
  return { title: TYPES[type].title, scope: scope.join(', ') };
}

export function Receivers() {
  const [loads, reload] = useCounter();
  const { data: receivers, error } = useLoad<ReceiverStatus[]>('receivers', loads);
  useEffect(() => {
    const timer = setInterval(reload, REFRESH);
    return () => clearInterval(timer);
  }, []);
  return (
    <>
      <Heading title="Notifications">Who is told of alarms, of the gateway's problems and of a power cut</Heading>
      <div class="columns lopsided">
        <Card title="Receivers">
          {!receivers && <NotLoaded error={error} />}
          {receivers?.length === 0 && <p class="note warning">Nobody is told yet.</p>}
          <ul class="rows">
            {receivers?.map((receiver) => (
              <ReceiverRow key={receiver.name} receiver={receiver} reload={reload} />
            ))}
          </ul>
        </Card>
        <NewReceiver names={receivers?.map(({ name }) => name) ?? []} done={reload} />
      </div>
    </>
  );
}

function ReceiverRow({ receiver, reload }: { receiver: ReceiverStatus; reload(): void }) {
  const { name, host, source, waiting, last_delivery, failure } = receiver;
  const [site, task] = [useSite(), useTask()];
  const [{ api }, { title, scope }] = [site, describeReceiver(site, receiver)];
  const [isTested, setTested] = useState(false);
  async function test(): Promise<void> {
    setTested(false);
    const { reason } = await api.call<ReceiverTest>(`${receiverPath(name)}/test`, { method: 'POST' });
    reload();
    if (reason) throw new Error(`The test failed. ${reason}`);
    setTested(true);
  }
  const remove = () => api.call(receiverPath(name), { method: 'DELETE' }).then(reload);
  return (
    <li class="row wrapping">
      <span class="text">
        <strong>{name}</strong>
        <small>
          {title} at {host}: {scope}
          {source === 'config' && '. Set in the config'}
        </small>
        <small>
          {last_delivery ? `Last delivery: ${dateOf(last_delivery)}` : 'Nothing delivered yet'}
          {waiting > 0 && ` · ${count(waiting, 'notification')} waiting`}
        </small>
        {(task.error ?? failure) ? (
          <small class="critical" role="alert">
            {task.error ?? failure}
          </small>
        ) : (
          isTested && (
            <small class="good" role="status">
              The test was delivered.
            </small>
          )
        )}
      </span>
      <div class="actions">
        <button type="button" class="small" aria-busy={task.busy} onClick={() => task.run(test)}>
          Send a test
        </button>
        {source === 'api' && (
          <Confirm look="small" action="Remove" question={`Remove ${name}?`} work={remove}>
            It is told of nothing more{waiting > 0 && ', not even of what waits for it'}.
          </Confirm>
        )}
      </div>
    </li>
  );
}

function NewReceiver({ names, done }: { names: readonly string[]; done(): void }) {
  const site = useSite();
  const blank = { type: 'ntfy', name: '', url: '', severity: '', zone: '', after: '', repeat: '', secret: '' };
  const { draft, field, clear } = useDraft('receiver', blank);
  const { type, ...typed } = draft;
  const name = slug(typed.name);
  const isReplacing = names.includes(name);
  async function add(): Promise<void> {
    if (!name) throw new Error('Give it a name with a letter from a to z or a digit in it.');
    // The ntfy app shows a topic as an https:// address, which would make a webhook of it.
    const url = type === 'ntfy' ? typed.url.trim().replace(/^http/i, 'ntfy') : typed.url;
    const given = { ...typed, name: '', url, secret: type === 'webhook' ? typed.secret.trim() : '' };
    const body = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
    await site.api.call(receiverPath(name), {
      method: 'PUT',
      body,
      headers: isReplacing ? {} : { 'if-none-match': '*' },
    });
    clear();
    done();
  }
  return (
    <Card title="New receiver">
      <Form
        submit={isReplacing ? `Replace ${name}` : 'Add the receiver'}
        work={add}
        labels={{ url: 'URL', secret: 'Signing secret' }}
      >
        <Chips
          label="Kind"
          {...field('type')}
          options={Object.entries(TYPES).map(([each, { title }]) => [each, title])}
        />
        <TextField label="Name" required hint="To change a receiver, give its name again." {...field('name')} />
        <TextField label="URL" required hint={TYPES[type as ReceiverType].hint} {...field('url')} />
        {type === 'webhook' && (
          <TextField label="Signing secret" hint="Optional: a Standard Webhooks key." {...field('secret')} />
        )}
        <SelectField
          label="Tell of"
          options={[
            ['', 'Everything'],
            ['critical', 'Only what is critical'],
          ]}
          {...field('severity')}
        />
        <SelectField label="Where" options={[['', 'The whole site'], ...site.zones.map(optionOf)]} {...field('zone')} />
        <SelectField
          label="When"
          options={[['', 'At once'], ...spans('If not acknowledged in', 5, 15, 30, 60)]}
          {...field('after')}
        />
        <SelectField
          label="Remind until acknowledged"
          options={[['', 'Never'], ...spans('Every', 5, 15, 60, 240)]}
          {...field('repeat')}
        />
      </Form>
    </Card>
  );
}

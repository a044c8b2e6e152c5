import { useState } from 'preact/hooks';
import { signInHash } from '../../../schemas/console-link.js';
import { type Identity, ROLES, type Role } from '../../../schemas/roles.js';
import { accountPath } from '../api.js';
import { labelOf } from '../format.js';
import { useCounter, useLoad, useRemembered, useSite } from '../hooks.js';
import { Confirm, Copyable, Dialog, Form, SelectField, TaskButton, TextField } from '../parts/controls.js';
import { Card, Heading, NotLoaded } from '../parts/layout.js';
import { linkTo, QrCode } from '../parts/qr-code.js';

const ROLE_SUMMARIES: Readonly<Record<Role, string>> = {
  viewer: 'sees everything, changes nothing',
  automation: 'also changes settings',
  installer: 'also adds and names sensors',
  admin: 'also accounts and backups',
  device: 'reports readings',
};

/** A new password or sign-in link, which the gateway gives only once. */
interface Secret {
  readonly name: string;
  readonly password?: string;
  readonly link?: string;
}

export function Accounts() {
  const site = useSite();
  const [changes, noteChange] = useCounter();
  const [secret, setSecret] = useRemembered<Secret | null>('secret', null);
  const { data: accounts, error } = useLoad<Identity[]>('accounts', changes);
  const changed = (shown?: Secret) => {
    noteChange();
    setSecret(shown);
  };
  return (
    <>
      <Heading title="Accounts">
        {site.may('admin')
          ? 'The same accounts serve the console, HTTP and MQTT'
          : 'An installer manages the accounts of devices'}
      </Heading>
      <div class="columns lopsided">
        <Card title="All accounts">
          {!accounts && <NotLoaded error={error} />}
          <ul class="rows">
            {accounts?.map((account) => (
              <AccountRow key={account.name} account={account} changed={changed} />
            ))}
          </ul>
        </Card>
        <NewAccount key={changes} changed={changed} />
      </div>
      {secret && <SecretDialog secret={secret} close={() => setSecret(undefined)} />}
    </>
  );
}

function AccountRow({ account: { name, role }, changed }: { account: Identity; changed(shown?: Secret): void }) {
  const { api, session } = useSite();
  const isOwn = name === session.name;
  async function invite(): Promise<void> {
    const { code } = await api.call<{ code: string }>(`${accountPath(name)}/code`, { method: 'POST' });
    changed({ name, link: linkTo(signInHash(code), session) });
  }
  const renew = () => api.call<Secret>(accountPath(name), { method: 'PUT', body: { role } }).then(changed);
  return (
    <li class="row wrapping">
      <span class="text">
        <strong>{name}</strong>
        <small>{isOwn ? `${labelOf(role)}: you` : `${labelOf(role)}: ${ROLE_SUMMARIES[role]}`}</small>
      </span>
      <div class="actions">
        {role !== 'device' && (
          <TaskButton look="small" work={invite}>
            QR code
          </TaskButton>
        )}
        {isOwn ? (
          <OwnPassword name={name} role={role} />
        ) : (
          <>
            <Confirm look="small" action="New password" question={`Give ${name} a new password?`} work={renew}>
              Whatever uses the old one is signed out at once.
            </Confirm>
            <Confirm
              look="small"
              action="Remove"
              question={`Remove ${name}?`}
              work={() => api.call(accountPath(name), { method: 'DELETE' }).then(() => changed())}
            >
              Whatever uses it is signed out at once.
            </Confirm>
          </>
        )}
      </div>
    </li>
  );
}

/** Users type their own new password: the change signs them out, so a generated one could not be shown. */
function OwnPassword({ name, role }: Identity) {
  const { api } = useSite();
  const [typed, setTyped] = useState<{ password: string; again: string }>();
  const close = () => setTyped(undefined);
  async function change(): Promise<void> {
    if (typed?.password !== typed?.again) throw new Error('The two passwords differ.');
    await api.call(accountPath(name), { method: 'PUT', body: { role, password: typed?.password } });
  }
  const field = { secret: true, required: true, autocomplete: 'new-password' };
  return (
    <>
      <button type="button" class="small" onClick={() => setTyped({ password: '', again: '' })}>
        Change password
      </button>
      {typed && (
        <Dialog title="Change your password" close={close}>
          <Form submit="Change and sign in again" work={change} cancel={close}>
            <TextField
              {...field}
              label="New password"
              hint="At least 8 characters."
              value={typed.password}
              onChange={(password) => setTyped({ ...typed, password })}
            />
            <TextField
              {...field}
              label="Once more"
              value={typed.again}
              onChange={(again) => setTyped({ ...typed, again })}
            />
          </Form>
        </Dialog>
      )}
    </>
  );
}

function NewAccount({ changed }: { changed(shown?: Secret): void }) {
  const site = useSite();
  const roles = site.may('admin') ? ROLES : (['device'] as const);
  const [name, setName] = useState('');
  const [role, setRole] = useState<string>(roles[0]);
  const [chosen, setChosen] = useState('');
  async function make(): Promise<void> {
    const password = await site.api.makeAccount(name.trim(), { role, password: chosen || undefined });
    changed(password ? { name, password } : undefined);
  }
  return (
    <Card title="New account">
      <Form submit="Make the account" work={make}>
        <TextField label="Name" required value={name} onChange={setName} />
        <SelectField label="Role" value={role} onChange={setRole} options={roles.map((one) => [one, labelOf(one)])} />
        <TextField
          label="Password"
          secret
          autocomplete="new-password"
          hint="At least 8 characters, or empty for a strong one."
          value={chosen}
          onChange={setChosen}
        />
      </Form>
    </Card>
  );
}

function SecretDialog({ secret: { name, password = '', link }, close }: { secret: Secret; close(): void }) {
  const done = (
    <button type="button" class="primary" onClick={close}>
      Done
    </button>
  );
  return (
    <Dialog title={link ? `Sign in as ${name}` : `The password of ${name}`} close={close}>
      {link && <QrCode text={link} />}
      <p class="muted">
        {link ? 'Open it on the other phone. It works once, within 10 minutes.' : 'It is shown only this once.'}
      </p>
      <Copyable label={link ? 'Link' : 'Password'} text={link ?? password} extra={done} />
    </Dialog>
  );
}

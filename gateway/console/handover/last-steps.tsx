// What the owner does once the report is accepted. None of it is printed.
import type { Identity } from '../../../schemas/roles.js';
import { accountPath } from '../api.js';
import { count } from '../format.js';
import { useCounter, useLoad, useSite } from '../hooks.js';
import { Confirm, TaskButton } from '../parts/controls.js';
import { Card, ErrorNote } from '../parts/layout.js';

/** `stem` begins the name of the backup's file. */
export function LastSteps({ stem }: { stem: string }) {
  const site = useSite();
  if (!site.may('installer')) return null;
  if (!site.may('admin')) {
    return (
      <p class="note unprinted">
        To finish, the owner signs in as admin, with the code from <code>motegate login --account admin</code>. This
        page then offers a backup, and revokes the installer.
      </p>
    );
  }
  return (
    <div class="columns unprinted">
      <Card title="Keep a backup">
        <div class="stack">
          <p class="muted">
            It holds the settings, the history, the radio's keys and passwords. Whoever has it can get in, so keep it
            somewhere safe.
          </p>
          <div class="actions">
            <TaskButton work={() => site.api.download('backup', `${stem}.backup`)}>Download a backup</TaskButton>
          </div>
        </div>
      </Card>
      <Revoking />
    </div>
  );
}

function Revoking() {
  const { api } = useSite();
  const [changes, noteChange] = useCounter();
  const { data: accounts, error } = useLoad<Identity[]>('accounts', changes);
  const installers = accounts?.filter(({ role }) => role === 'installer').map(({ name }) => name);
  const revoke = () =>
    Promise.all((installers ?? []).map((name) => api.call(accountPath(name), { method: 'DELETE' }))).finally(() =>
      noteChange(),
    );
  return (
    <Card title="Revoke the installer">
      <div class="stack">
        <ErrorNote>{error}</ErrorNote>
        {installers?.length === 0 && <p class="note good">No installer has access.</p>}
        <p class="muted">
          Sensors carry on. If the installer knows other passwords too, change those under{' '}
          <a href="#/accounts">Accounts</a>.
        </p>
        {installers && installers.length > 0 && (
          <div class="actions">
            <Confirm action="Revoke" question="Revoke the installer?" work={revoke}>
              This removes {count(installers.length, 'account')} ({installers.join(', ')}) and signs their phones out at
              once.
            </Confirm>
          </div>
        )}
      </div>
    </Card>
  );
}

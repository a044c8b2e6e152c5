import { useMemo, useState } from 'preact/hooks';
import type { HandoverRow } from '../../../schemas/handover.js';
import type { Identity } from '../../../schemas/roles.js';
import { accountPath } from '../api.js';
import { count, dateOf, familyName, labelOf, show } from '../format.js';
import { useLoad, useSite } from '../hooks.js';
import { Confirm, TaskButton } from '../parts/controls.js';
import { Card, ErrorNote, Heading } from '../parts/layout.js';
import { LinkQuality } from '../parts/node-row.js';
import { WhoIsTold } from './receivers.js';

const NAMED = 30;

export function Handover() {
  const site = useSite();
  const { data: rows, error } = useLoad<HandoverRow[]>('handover');
  const [madeAt, report] = useMemo(() => [site.now(), rows && <Report rows={rows} />], [rows]);
  const stem = `motegate-${site.gateway.id}-${new Date(madeAt).toISOString().slice(0, 10)}`;
  const actions = (
    <>
      <button type="button" class="primary" onClick={() => print()}>
        Print
      </button>
      <TaskButton work={() => site.api.download('handover?format=csv', `${stem}.csv`)}>Download CSV</TaskButton>
    </>
  );
  return (
    <>
      <Heading title="Handover" actions={actions}>
        Gateway {site.gateway.id}, as of {dateOf(madeAt)}
      </Heading>
      <ErrorNote>{error}</ErrorNote>
      {site.may('admin') ? (
        <div class="columns unprinted">
          <Card title="Keep a backup">
            <div class="stack">
              <p class="muted">It holds the settings, the history and the radio's keys, so keep it somewhere safe.</p>
              <div class="actions">
                <TaskButton work={() => site.api.download('backup', `${stem}.backup`)}>Download a backup</TaskButton>
              </div>
            </div>
          </Card>
          <Revoking />
        </div>
      ) : (
        site.may('installer') && (
          <p class="note unprinted">
            To finish, the owner signs in as admin, with the code from <code>motegate login --account admin</code>. This
            page then offers a backup, and revokes the installer.
          </p>
        )
      )}
      {site.concerns
        .filter(({ kind }) => kind === 'gateway')
        .map(({ reason }) => (
          <p key={reason} class="note warning">
            <strong>The gateway needs attention:</strong> {reason}
          </p>
        ))}
      <WhoIsTold />
      {report}
    </>
  );
}

function Report({ rows }: { rows: readonly HandoverRow[] }) {
  const testable = rows.filter((row) => row.walk_test);
  const untested = testable.filter((row) => row.walk_test !== 'passed');
  const figures = {
    Sensors: rows.length,
    'Walk-tested': `${testable.length - untested.length} of ${testable.length}`,
    Attention: rows.filter((row) => row.notes).length,
  };
  return (
    <>
      <dl class="tiles">
        {Object.entries(figures).map(([term, figure]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd class="value">{figure}</dd>
          </div>
        ))}
      </dl>
      {untested.length > 0 && (
        <p class="note warning">
          <strong>{count(untested.length, 'sensor')} not walk-tested:</strong>{' '}
          {untested
            .slice(0, NAMED)
            .map(({ name }) => name)
            .join(', ')}
          {untested.length > NAMED && ', and more'}
        </p>
      )}
      {rows.length > 0 && (
        <div class="card">
          <table class="report">
            <thead>
              <tr>
                {['Sensor', 'Zone', 'Model', 'Battery', 'Link', 'Walk test'].map((title) => (
                  <th key={title}>{title}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.map((row) => (
                <Line key={row.id} row={row} />
              ))}
            </tbody>
          </table>
        </div>
      )}
      <p class="signatures">
        <span>Installed by</span>
        <span>Accepted by</span>
        <span>Date</span>
      </p>
    </>
  );
}

function Line({ row }: { row: HandoverRow }) {
  const link = { link_quality: row.link_quality ?? undefined, rssi: row.rssi ?? undefined };
  return (
    <tr>
      <th scope="row">
        <strong>{row.name}</strong>
        <small>{row.id}</small>
        {row.notes && <small class="warning">{row.notes}</small>}
      </th>
      <td data-title="Zone">{row.zone}</td>
      <td data-title="Model">{[row.vendor, row.model].filter(Boolean).join(' ') || familyName(row.family)}</td>
      <td data-title="Battery">{row.battery !== null && show('battery', row.battery, '%')}</td>
      <td data-title="Link">
        <LinkQuality link={link} />
      </td>
      <td data-title="Walk test">
        {row.walk_test && (
          <span>
            <span class={row.walk_test_at ? 'good' : 'warning'}>{labelOf(row.walk_test)}</span>
            {row.walk_test_at && <small>{dateOf(row.walk_test_at)}</small>}
          </span>
        )}
      </td>
    </tr>
  );
}

function Revoking() {
  const { api } = useSite();
  const [changes, setChanges] = useState(0);
  const { data: accounts, error } = useLoad<Identity[]>('accounts', changes);
  const installers = accounts?.filter(({ role }) => role === 'installer').map(({ name }) => name);
  const revoke = () =>
    Promise.all((installers ?? []).map((name) => api.call(accountPath(name), { method: 'DELETE' }))).finally(() =>
      setChanges(changes + 1),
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

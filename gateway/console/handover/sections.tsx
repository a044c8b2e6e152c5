// The handover's evidence: what is installed, how it is linked, what it does and who hears of it.
import type { ComponentChildren } from 'preact';
import type { HandoverRow } from '../../../schemas/handover.js';
import { dateOf, familyName, labelOf, nameOf, show } from '../format.js';
import { useSite } from '../hooks.js';
import { Card, NotLoaded } from '../parts/layout.js';
import { LinkQuality } from '../parts/node-row.js';
import { sentenceOf } from '../rules/list.js';
import { describeReceiver } from '../screens/receivers.js';

type Rows = { readonly rows: readonly HandoverRow[] };
type Columns = Readonly<Record<string, (row: HandoverRow) => ComponentChildren>>;

const PLACE: Columns = {
  Zone: ({ zone }) => zone,
  Model: ({ vendor, model, family }) => [vendor, model].filter(Boolean).join(' ') || familyName(family),
};

const weakestHop = ({ weakest_hop, weakest_link_quality, rssi, parent }: HandoverRow) =>
  weakest_hop && (
    <span>
      <LinkQuality link={{ link_quality: weakest_link_quality ?? undefined, rssi: rssi ?? undefined }} />
      {parent !== 'gateway' && weakest_link_quality !== null && <small>{weakest_hop}</small>}
    </span>
  );

const walkTest = ({ walk_test, walk_result, walk_result_at }: HandoverRow) =>
  walk_test && (
    <span>
      <span class={walk_result === 'passed' ? 'good' : 'warning'}>{labelOf(walk_result ?? walk_test)}</span>
      {walk_result_at && <small>{dateOf(walk_result_at)}</small>}
    </span>
  );

function Table({ first, columns, rows }: Rows & { first: string; columns: Columns }) {
  return (
    <table class="report">
      <thead>
        <tr>
          {[first, ...Object.keys(columns)].map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.id}>
            <th scope="row">
              <strong>{row.name}</strong>
              {row.id !== row.name && <small>{row.id}</small>}
              {row.status !== 'online' && (
                <small class="warning">{row.silent_behind ? `Silent behind ${row.silent_behind}` : 'Silent'}</small>
              )}
            </th>
            {Object.entries(columns).map(([title, cellOf]) => (
              <td key={title} data-title={title}>
                {cellOf(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Sensors({ rows }: Rows) {
  if (rows.length === 0) return null;
  const columns: Columns = {
    ...PLACE,
    Battery: ({ battery }) => battery !== null && show('battery', battery, '%'),
    'Weakest hop': weakestHop,
    'Walk test': walkTest,
  };
  return (
    <Card title="Sensors">
      <Table first="Sensor" columns={columns} rows={rows} />
    </Card>
  );
}

export function Repeaters({ rows }: Rows) {
  const site = useSite();
  const repeaters = rows.filter(({ repeater }) => repeater);
  if (repeaters.length === 0) return null;
  const scannedAt = site.gateway.state.scanned_at?.value;
  const carriedBy = ({ id }: HandoverRow) => site.nodes.filter(({ state }) => state.parent?.value === id).map(nameOf);
  const columns: Columns = { ...PLACE, Carries: (row) => carriedBy(row).join(', ') || null, 'Weakest hop': weakestHop };
  return (
    <Card title="Repeaters">
      <div class="stack">
        <p class="muted">
          Keep these powered, since other sensors are reached through them.
          {typeof scannedAt === 'string' && ` The mesh was last scanned on ${dateOf(scannedAt)}.`}
        </p>
        <Table first="Repeater" columns={columns} rows={repeaters} />
      </div>
    </Card>
  );
}

type Statement = readonly [key: string, title: string, text: string];

function Statements({ title, none, all }: { title: string; none: string; all: readonly Statement[] }) {
  return (
    <Card title={title}>
      {all.length === 0 ? (
        <p class="muted">{none}</p>
      ) : (
        <ul class="findings">
          {all.map(([key, subject, text]) => (
            <li key={key}>
              <strong>{subject}:</strong> {text}
            </li>
          ))}
        </ul>
      )}
    </Card>
  );
}

export function Rules() {
  const site = useSite();
  const all = site.rules.map((rule): Statement => {
    const status = String(rule.state.status?.value);
    const isOut = ['disabled', 'broken', 'waiting'].includes(status);
    return [rule.id, isOut ? `${nameOf(rule)} (${status})` : nameOf(rule), sentenceOf(site, rule)];
  });
  return <Statements title="Rules" none="There are no rules." all={all} />;
}

export function Limits({ rows }: Rows) {
  const all = rows.filter(({ limits }) => limits).map(({ id, name, limits }): Statement => [id, name, limits]);
  return <Statements title="Limits" none="No reading has a limit." all={all} />;
}

/** A receiver's address is left out for every role, since a printed page is passed around. */
export function WhoIsTold() {
  const site = useSite();
  const { receivers } = site;
  if (!receivers) {
    return (
      <Card title="Who is told">
        <NotLoaded />
      </Card>
    );
  }
  const all = receivers.list.map((each): Statement => {
    const { title, scope } = describeReceiver(site, each);
    const proof = each.last_delivery ? `Last delivery: ${dateOf(each.last_delivery)}.` : 'Nothing has been delivered.';
    return [each.name, `${title} to ${each.name}`, `${scope}. ${proof}`];
  });
  const since = site.isLive ? '' : ` (as of ${dateOf(receivers.at)})`;
  return <Statements title={`Who is told${since}`} none="Nobody." all={all} />;
}

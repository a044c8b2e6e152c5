// The report is made from what the console already holds, and is not loaded lazily, so that it prints with the link down.
import { useEffect, useMemo } from 'preact/hooks';
import { byPlace, handedNodes } from '../../../schemas/handover.js';
import { useSite } from '../hooks.js';
import { PrintButton, TaskButton } from '../parts/controls.js';
import { Heading, Signatures } from '../parts/layout.js';
import type { Site } from '../site.js';
import { LastSteps } from './last-steps.js';
import { NotReady, shortcomingsOf } from './not-ready.js';
import { Plans } from './plans.js';
import { Limits, Repeaters, Rules, Sensors, WhoIsTold } from './sections.js';

/** The milliseconds for which a report stands. A large site's takes long to draw, and so stands longer. */
const standsFor = ({ nodes }: Site) => 1_000 + 20 * nodes.length;

const exactly = (at: number) => new Date(at).toLocaleString(undefined, { dateStyle: 'long', timeStyle: 'long' });

export function Handover() {
  const site = useSite();
  const { isLive, receivers } = site;
  useEffect(() => site.readReceivers(), [site]);
  const [madeAt, report] = useMemo(
    () => [site.knownAt(), <Report key="report" />],
    [isLive && Math.floor(Date.now() / standsFor(site)), receivers],
  );
  const stem = `motegate-${site.gateway.id}-${new Date(madeAt).toISOString().slice(0, 10)}`;
  const actions = (
    <>
      <PrintButton />
      <TaskButton work={() => site.api.download('handover?format=csv', `${stem}.csv`)}>Download CSV</TaskButton>
    </>
  );
  return (
    <>
      <Heading title="Handover" actions={actions}>
        Gateway {site.gateway.id}, as of {exactly(madeAt)}
        {!isLive && ', when this device last had a link to it'}
      </Heading>
      {report}
      <Signatures by={['Installed by', 'Accepted by']} />
      <LastSteps stem={stem} />
    </>
  );
}

function Report() {
  const site = useSite();
  const { gateway, zones, rejections } = site;
  const nodes = site.nodes.flatMap(({ info, state }) => (info ? { ...info, state } : []));
  const order = byPlace();
  const handed = [...handedNodes({ gateway, zones, nodes, rejections })].sort((a, b) => order(a.row, b.row));
  const rows = handed.map(({ row }) => row).filter(({ status }) => status !== 'planned');
  const shortcomings = shortcomingsOf(site, handed);
  const testable = rows.filter((row) => row.walk_test);
  const figures = {
    Installed: handed.length > rows.length ? `${rows.length} of ${handed.length}` : rows.length,
    'Walk-tested': `${testable.filter((row) => row.walk_test === 'passed').length} of ${testable.length}`,
    'Not ready': shortcomings.length,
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
      <NotReady shortcomings={shortcomings} />
      <Sensors rows={rows.filter(({ repeater, walk_test }) => !repeater || walk_test)} />
      <Repeaters rows={rows} />
      <Plans />
      <Rules />
      <Limits rows={rows} />
      <WhoIsTold />
    </>
  );
}

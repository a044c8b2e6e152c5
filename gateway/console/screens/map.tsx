import { useMemo } from 'preact/hooks';
import { isWeakLink } from '../../../schemas/attention.js';
import { COORDINATOR, type Neighbour, neighboursOf } from '../../../schemas/mesh-paths.js';
import { count, dateOf, modelOf, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { TaskButton } from '../parts/controls.js';
import { Card, Empty, Heading } from '../parts/layout.js';
import { LinkQuality } from '../parts/node-row.js';
import { type Branch, flatten, meshTree } from './mesh-tree.js';

const RADIUS = 150;
/** Beyond this many nodes only repeaters and weak spots are named in the picture, as far as there is room. */
const ALL_NAMED = 13;
const MOST_NAMED = 16;

const isGone = ({ node }: Branch) => node !== undefined && node.state.status?.value !== 'online';
const toneOf = (branch: Branch) => (isGone(branch) ? 'critical' : isWeakLink(branch.link) ? 'warning' : 'fine');

export function MeshMap() {
  const site = useSite();
  const { gateway, nodes } = site;
  const scanned = gateway.state.neighbours;
  const scannedAt = gateway.state.scanned_at?.value;
  const scan = site.may(gateway.info?.properties.scan?.role) && (
    <TaskButton work={() => gateway.set('scan', true)}>Scan the mesh</TaskButton>
  );
  // The map is laid out only now and then, since links change slowly and a large site's layout is costly.
  const [summary, view] = useMemo(() => {
    const neighbours = neighboursOf(gateway);
    const root = meshTree(nodes, neighbours);
    const weak = flatten(root).filter((branch) => toneOf(branch) === 'warning').length;
    const repeaters = nodes.filter(({ info }) => info?.repeater).length;
    return [
      `${count(repeaters, 'repeater')} · ${count(weak, 'weak link')}`,
      <div class="columns" key="map">
        <Picture root={root} neighbours={neighbours} />
        <Card title="From the gateway">
          <Branches branches={root.children} />
        </Card>
      </div>,
    ];
  }, [nodes, scanned, Math.floor(Date.now() / 2_000)]);
  return (
    <>
      <Heading title="Mesh map" actions={scan}>
        {nodes.length > 0 && summary}
        {typeof scannedAt === 'string' && ` · Scanned ${dateOf(scannedAt)}`}
      </Heading>
      {nodes.length > 0 ? (
        view
      ) : (
        <Empty icon="map" title="Nothing to map yet">
          Sensors appear here with the repeater that each is reached through.
        </Empty>
      )}
    </>
  );
}

function Picture({ root, neighbours }: { root: Branch; neighbours: readonly Neighbour[] }) {
  const all = flatten(root);
  const byId = new Map(all.map((branch) => [branch.node?.id ?? COORDINATOR, branch]));
  const notable = all.filter(
    (one) => all.length <= ALL_NAMED || !one.node || one.node.info?.repeater || toneOf(one) !== 'fine',
  );
  const line = (a: Branch | undefined, b: Branch | undefined, look: string) =>
    a && b && <line class={look} x1={a.x * RADIUS} y1={a.y * RADIUS} x2={b.x * RADIUS} y2={b.y * RADIUS} />;
  return (
    <figure class="card picture">
      <svg viewBox="-200 -180 400 365" role="img" aria-label="The mesh. The list that follows says the same.">
        {neighbours.map(({ from, to }) => line(byId.get(from), byId.get(to), 'spare'))}
        {all.flatMap((parent) => parent.children.map((child) => line(parent, child, toneOf(child))))}
        {all.map((branch) => {
          const { node, x, y } = branch;
          const look = `${toneOf(branch)} ${!node || node.info?.repeater ? 'hub' : ''}`;
          const size = node ? (node.info?.repeater ? 8 : all.length > 100 ? 2 : 5.5) : 12;
          return (
            <circle key={node?.id} class={look} cx={x * RADIUS} cy={y * RADIUS} r={size}>
              <title>{node ? nameOf(node) : 'Gateway'}</title>
            </circle>
          );
        })}
        {notable.slice(0, MOST_NAMED).map(({ node, x, y }) => (
          <text key={node?.id} x={x * RADIUS} y={y * RADIUS + (y < -0.01 ? -14 : node ? 22 : 27)}>
            {node ? nameOf(node).replace(/^(.{12}).{2,}/u, '$1…') : 'Gateway'}
          </text>
        ))}
      </svg>
      <figcaption>
        <span class="key hub">Repeater</span>
        <span class="key">Sensor</span>
        <span class="key warning">Weak link</span>
        <span class="key critical">Not heard</span>
      </figcaption>
    </figure>
  );
}

function Branches({ branches }: { branches: readonly Branch[] }) {
  return (
    <ul class="tree">
      {branches.map((branch) => {
        const { node, link, children } = branch;
        return (
          node && (
            <li key={node.id}>
              <a class="row slim" href={`#/node/${node.id}`}>
                <span class="text">
                  <strong>{nameOf(node)}</strong>
                  <small>
                    {node.info?.repeater ? `Repeater for ${count(children.length, 'device')}` : modelOf(node)}
                  </small>
                </span>
                {isGone(branch) ? <small class="critical">Not heard</small> : <LinkQuality link={link} />}
              </a>
              {children.length > 0 && <Branches branches={children} />}
            </li>
          )
        );
      })}
    </ul>
  );
}

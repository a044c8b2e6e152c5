import { linkOf } from '../../../schemas/mesh-paths.js';
import { walkResultOf } from '../../../schemas/walk-test.js';
import { nameOf, timeOf } from '../format.js';
import { useSite, useTask } from '../hooks.js';
import { Icon } from '../parts/icon.js';
import { Card, ErrorNote } from '../parts/layout.js';
import { zoneNameOf } from '../parts/naming.js';
import { LinkQuality } from '../parts/node-row.js';
import type { Node } from '../site.js';
import { badgeOf, type Mark } from './progress.js';

const SHOWN = 200;

interface Props {
  readonly title: string;
  readonly nodes: readonly Node[];
  markOf(node: Node): Mark | undefined;
  /** Begins a test of one sensor. There is none while a test runs. */
  retest?(node: Node): Promise<unknown>;
}

function resultOf(node: Node, mark: Mark | undefined): string | undefined {
  const last = walkResultOf(node);
  if (!last) return mark === 'untested' ? 'not tested' : undefined;
  if (mark === 'seen') return timeOf(last.at);
  const later = last.unfinished_at && mark === 'passed' ? ', not seen in a later test that ran out' : '';
  return `${mark === 'waiting' ? 'last ' : ''}${last.result} ${timeOf(last.at)}${later}`;
}

export function Checklist({ title, nodes, markOf, retest }: Props) {
  const site = useSite();
  const task = useTask();
  if (nodes.length === 0) return null;
  return (
    <Card title={title}>
      <ErrorNote>{task.error}</ErrorNote>
      <ul class="rows">
        {nodes.slice(0, SHOWN).map((node) => {
          const [mark, status] = [markOf(node), node.state.status?.value];
          const notes = [zoneNameOf(site, node), status !== 'online' && status, resultOf(node, mark)];
          return (
            <li key={node.id} class="row">
              <span class={`badge ${badgeOf(mark).tone}`}>
                <Icon name={badgeOf(mark).icon} />
              </span>
              <span class="text">
                <strong>{nameOf(node)}</strong>
                <small>{notes.filter(Boolean).join(' · ')}</small>
              </span>
              {retest ? (
                <button
                  type="button"
                  class="small"
                  aria-label={`Test ${nameOf(node)}`}
                  onClick={() => task.run(() => retest(node))}
                >
                  Test
                </button>
              ) : (
                <LinkQuality link={linkOf(node)} />
              )}
            </li>
          );
        })}
      </ul>
      {nodes.length > SHOWN && <p class="muted">And {nodes.length - SHOWN} more. Choose a zone to see them.</p>}
    </Card>
  );
}

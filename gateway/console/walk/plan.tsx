import { useEffect, useState } from 'preact/hooks';
import { isWeakLink } from '../../../schemas/attention.js';
import { linkOf } from '../../../schemas/mesh-paths.js';
import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Chips } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { hasPlan, placedOn } from '../plan/places.js';
import { markAt, Sheet } from '../plan/sheet.js';
import type { Node } from '../site.js';
import { badgeOf, isTicked, type Mark } from './progress.js';

const WORDS: Readonly<Record<Mark, string>> = {
  seen: 'Seen',
  waiting: 'Not seen yet',
  passed: 'Passed',
  failed: 'Failed',
  untested: 'Not tested',
};

interface Props {
  readonly sensors: readonly Node[];
  /** The sensor that saw the walker last. The plan follows it from floor to floor. */
  readonly latest?: Node;
  markOf(node: Node): Mark | undefined;
}

/** Ticks the sensors of a walk test off where they hang. */
export function WalkPlan({ sensors, latest, markOf }: Props) {
  const site = useSite();
  const [chosenId, choose] = useState<string>();
  useEffect(() => choose(undefined), [latest?.id]);

  const walked = new Set(sensors);
  const plans = site.zones
    .filter(hasPlan)
    .map((zone) => ({ zone, placed: placedOn(site, zone).filter(({ node }) => walked.has(node)) }))
    .filter(({ placed }) => placed.length > 0);
  const shown =
    plans.find(({ zone }) => zone.id === chosenId) ??
    plans.find(({ placed }) => placed.some(({ node }) => node === latest)) ??
    plans[0];
  if (!shown) return null;

  const { zone, placed } = shown;
  const options = plans.map((plan) => {
    const ticked = plan.placed.filter(({ node }) => isTicked(markOf(node)));
    return [plan.zone.id, `${nameOf(plan.zone)} · ${ticked.length} of ${plan.placed.length}`] as const;
  });
  return (
    <section class="card stack">
      {plans.length > 1 && <Chips label="Plan" value={zone.id} options={options} onChange={choose} />}
      <Sheet key={zone.id} zone={zone} zooms>
        {placed.map((each) => {
          const [{ node }, mark] = [each, markOf(each.node) ?? 'untested'];
          const { tone, icon } = badgeOf(mark);
          const note = isWeakLink(linkOf(node)) && 'Weak link';
          return (
            <span
              key={node.id}
              role="img"
              class={`mark ${tone}`}
              aria-label={[nameOf(node), WORDS[mark], note].filter(Boolean).join(', ')}
              {...markAt(each, placed)}
            >
              <Icon name={icon} />
              <span class="tag">
                <span class="name">{nameOf(node)}</span>
                {note && <em>{note}</em>}
              </span>
            </span>
          );
        })}
      </Sheet>
    </section>
  );
}

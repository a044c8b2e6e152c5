// How a walk test stands. All of it is read from the gateway's state, so a reload or a second phone shows the same.
import { walkResultOf } from '../../../schemas/walk-test.js';
import { liesIn } from '../../../schemas/zones.js';
import type { Thing } from '../../client/index.js';
import type { Node, Site } from '../site.js';

/** `seen` and `waiting` are for a sensor in the running test. The others are its latest result. */
export type Mark = 'seen' | 'waiting' | 'passed' | 'failed' | 'untested';

/** The milliseconds by which this browser may be wrong about the gateway's clock. */
const CLOCK_ERROR = 60_000;

export const sensesMotion = ({ info }: Node) => info?.properties.motion !== undefined;

/** The gateway, the zones and the single sensors that are being walked, as last heard. */
export function walkedIn(site: Site): Thing[] {
  const all: Thing[] = [site.gateway, ...site.zones, ...site.nodes];
  return all.filter(({ state, info }) => state.walk_test?.value && info?.properties.walk_test?.countdown);
}

export function covers(site: Site, thing: Thing, node: Node): boolean {
  return thing.kind === 'gateway' || (thing.kind === 'zone' ? liesIn(node, thing.id, site.zone) : thing.id === node.id);
}

export function walkOf(site: Site) {
  const walked = walkedIn(site);
  function markOf(node: Node): Mark | undefined {
    if (!sensesMotion(node)) return undefined;
    const [last, test] = [walkResultOf(node), walked.find((thing) => covers(site, thing, node))];
    if (!test) return last?.result ?? 'untested';
    const [began, at] = [Date.parse(test.state.walk_test?.since ?? ''), Date.parse(last?.at ?? '')];
    // After a boot with too early a date, the passes of earlier tests lie in the future.
    return last?.result === 'passed' && at >= began && at <= site.now() + CLOCK_ERROR ? 'seen' : 'waiting';
  }
  return { walked, isRunning: walked.length > 0, markOf };
}

export function badgeOf(mark: Mark | undefined) {
  if (isTicked(mark)) return { tone: 'good', icon: 'check' } as const;
  return mark === 'failed' ? ({ tone: 'critical', icon: 'warning' } as const) : ({ tone: '', icon: 'motion' } as const);
}

export const isTicked = (mark: Mark | undefined) => mark === 'seen' || mark === 'passed';

// The view's own topics: each thing has its discovery there, and each light its state and its commands.
import { isGateway, type Ref } from '../../../schemas/topics.js';
import type { TopicSpace } from '../view.js';

const ROOT = 'homeassistant/device';
const PREFIX = `${ROOT}/motegate_`;

/** Other programs' devices may announce themselves beside ours. */
export const DISCOVERY_TOPICS: TopicSpace = { root: ROOT, owns: (topic) => topic.startsWith(PREFIX) };

/** The topic that all of one thing's topics are under. */
export function deviceTopic(gateway: string, thing: Ref): string {
  return `${PREFIX}${gateway}${isGateway(thing) ? '' : `_${thing.kind}_${thing.id}`}`;
}

/** Gives the node, zone or group that a topic or filter is under, if it names one. */
export function thingIn(gateway: string, levels: readonly string[]): Ref | undefined {
  const topic = levels.slice(0, 3).join('/');
  for (const kind of ['node', 'zone', 'group']) {
    const start = deviceTopic(gateway, { kind, id: '' });
    if (topic.startsWith(start)) return { kind, id: topic.slice(start.length) };
  }
  return undefined;
}

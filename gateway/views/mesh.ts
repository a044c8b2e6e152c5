import { isMeshTopic, matchesFilter, type Ref, reachesUnder, thingTopic } from '../../schemas/topics.js';
import type { Message } from '../broker/message.js';
import type { Thing } from '../core/thing.js';
import type { Owner, ThingsView } from '../owner/owner.js';
import { heldValuesOf, infoOf, stateOf } from '../owner/payloads.js';
import type { Setters } from '../owner/setters.js';
import type { Publish, TopicSpace, View } from './view.js';

export const MESH_TOPICS: TopicSpace = { root: 'mesh', owns: isMeshTopic };

/** State goes at QoS 0: only the latest matters, and a subscriber that comes back is given that. */
const state = (topic: string, payload: string): Message => ({ topic, payload, qos: 0, retain: true });
const notice = (topic: string, body: object): Message => ({
  topic,
  payload: JSON.stringify(body),
  qos: 1,
  retain: false,
});

/** The `mesh/` tree. */
export function meshView(owner: Owner, setters: Setters, publish: Publish): View {
  const { things } = owner;
  const under = (thing: Ref, rest: string) => `${thingTopic(things.gateway.id, thing)}/${rest}`;
  const withdraw = (thing: Thing, properties: readonly string[]) => {
    for (const property of properties) publish(state(under(thing, `state/${property}`), ''));
  };

  owner.on('info', (thing) => publish(state(under(thing, 'info'), JSON.stringify(infoOf(thing)))));
  owner.on('state', (thing, property, body) => publish(state(under(thing, `state/${property}`), JSON.stringify(body))));
  owner.on('event', (thing, name, event) => publish(notice(under(thing, `event/${name}`), event)));
  owner.on('withdrawn', withdraw);
  owner.on('gone', (thing) => {
    withdraw(
      thing,
      heldValuesOf(thing).map(([property]) => property),
    );
    publish(state(under(thing, 'info'), ''));
  });
  setters.on('result', (thing, result) => publish(notice(under(thing, 'result'), result)));

  function retainedOf(thing: Thing, filter: readonly string[]): Message[] {
    const messages: Message[] = [];
    const add = (rest: string, body: () => object) => {
      const topic = under(thing, rest);
      if (matchesFilter(filter, topic)) messages.push(state(topic, JSON.stringify(body())));
    };
    add('info', () => infoOf(thing));
    for (const [property, held] of heldValuesOf(thing)) add(`state/${property}`, () => stateOf(thing, property, held));
    return messages;
  }

  return {
    *retained(filter) {
      for (const thing of candidates(things, filter)) yield retainedOf(thing, filter);
    },
  };
}

/** The things that a filter may concern, each as it is at the moment that it is asked for. */
function* candidates(things: ThingsView, filter: readonly string[]): Iterable<Thing> {
  const root = thingTopic(things.gateway.id, things.gateway);
  if (!reachesUnder(filter, root) || filter[4] === 'event' || filter[4] === 'result') return;
  yield things.gateway;
  const id = filter[3] ?? '#';
  for (const [kind, all] of [['zone', things.zones] as const, ['node', things.nodes] as const]) {
    if (!reachesUnder(filter, `${root}/${kind}`)) continue;
    const one = all.get(id);
    if (id === '#' || id === '+') yield* all.values();
    else if (one) yield one;
  }
}

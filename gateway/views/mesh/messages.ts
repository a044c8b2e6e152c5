// Things and their changes as the messages of the `mesh/` tree, for the gateway's own broker and for the uplink's.
import { isGateway, matchesFilter, reachesUnder, thingTopic } from '../../../schemas/topics.js';
import type { Message, RetainedSource } from '../../broker/message.js';
import type { RecordedChange } from '../../core/change.js';
import { heldValuesOf, type Site, type Thing } from '../../core/thing.js';
import { eventOf, infoOf, isoDate, stateOf } from '../../owner/payloads.js';
import type { Publish } from '../view.js';

/** State goes at QoS 0, since only the latest matters and a subscriber that comes back is given that. */
function retained(topic: string, body?: object): Message {
  return { topic, payload: body ? JSON.stringify(body) : '', qos: 0, retain: true };
}

const live = (topic: string, body: object): Message => ({
  topic,
  payload: JSON.stringify(body),
  qos: 1,
  retain: false,
});

/** Gives a listener that publishes each change. The common ones are not even formatted unless their topic `isWanted`. */
export function changePublisher(gatewayId: string, publish: Publish, isWanted = (_topic: string) => true) {
  // Formatting a date is a twentieth of a reading's cost, and a message's readings, or a burst's, share their date.
  const last = { at: 0, text: isoDate(0) };
  const format = (at: number) => (at === last.at ? last : Object.assign(last, { at, text: isoDate(at) })).text;
  const topicOf = ({ thing }: RecordedChange, rest: string) => `${thingTopic(gatewayId, thing)}/${rest}`;

  return (change: RecordedChange): void => {
    const { type, thing } = change;
    if (type === 'state') {
      const topic = topicOf(change, `state/${change.property}`);
      if (isWanted(topic)) publish(retained(topic, stateOf(thing, change.property, change.held, format)));
    } else if (type === 'event') {
      const topic = topicOf(change, `event/${change.name}`);
      if (isWanted(topic)) publish(live(topic, eventOf(change)));
    } else if (type === 'result') {
      const topic = topicOf(change, 'result');
      if (isWanted(topic)) publish(live(topic, change.result));
    } else if (type === 'transient') {
      const state = stateOf(thing, change.property, change.held);
      publish({ ...live(topicOf(change, `state/${change.property}`), state), qos: 0 });
    } else if (type === 'info') publish(retained(topicOf(change, 'info'), infoOf(thing)));
    else if (type === 'withdrawn') publish(retained(topicOf(change, `state/${change.property}`)));
    else if (type === 'removed') {
      for (const [property] of heldValuesOf(thing)) publish(retained(topicOf(change, `state/${property}`)));
      publish(retained(topicOf(change, 'info')));
    }
  };
}

export function retainedMesh(things: Site): RetainedSource {
  return function* (filter) {
    for (const thing of candidates(things, filter)) {
      const root = thingTopic(things.gateway.id, thing);
      const messages = matchesFilter(filter, `${root}/info`) ? [retained(`${root}/info`, infoOf(thing))] : [];
      for (const [property, held] of heldValuesOf(thing)) {
        const topic = `${root}/state/${property}`;
        if (matchesFilter(filter, topic)) messages.push(retained(topic, stateOf(thing, property, held)));
      }
      yield messages;
    }
  };
}

/** The things that a filter may concern, each as it is at the moment that it is asked for. */
function* candidates(things: Site, filter: readonly string[]): Iterable<Thing> {
  const root = thingTopic(things.gateway.id, things.gateway);
  if (!reachesUnder(filter, root) || filter[4] === 'event' || filter[4] === 'result') return;
  yield things.gateway;
  const id = filter[3] ?? '#';
  for (const kind of things.kinds) {
    if (isGateway({ kind }) || !reachesUnder(filter, `${root}/${kind}`)) continue;
    const one = things.get({ kind, id });
    if (id === '#' || id === '+') yield* things.all(kind).values();
    else if (one) yield one;
  }
}

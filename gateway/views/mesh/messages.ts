// Things and their changes as the messages of the `mesh/` tree, for the gateway's own broker and for the uplink's.
import { isGateway, matchesFilter, reachesUnder, thingTopic } from '../../../schemas/topics.js';
import type { Message, RetainedSource } from '../../broker/message.js';
import type { Change } from '../../core/change.js';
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

/** Gives a listener that publishes each change. */
export function changePublisher(gatewayId: string, publish: Publish): (change: Change) => void {
  // Formatting a date is a twentieth of a reading's cost, and a message's readings, or a burst's, share their date.
  const last = { at: 0, text: isoDate(0) };
  const format = (at: number) => (at === last.at ? last : Object.assign(last, { at, text: isoDate(at) })).text;

  return (change) => {
    const { type, thing } = change;
    const root = thingTopic(gatewayId, thing);
    if (type === 'state')
      publish(retained(`${root}/state/${change.property}`, stateOf(thing, change.property, change.held, format)));
    else if (type === 'event') publish(live(`${root}/event/${change.name}`, eventOf(change)));
    else if (type === 'result') publish(live(`${root}/result`, change.result));
    else if (type === 'transient')
      publish({ ...live(`${root}/state/${change.property}`, stateOf(thing, change.property, change.held)), qos: 0 });
    else if (type === 'info') publish(retained(`${root}/info`, infoOf(thing)));
    else if (type === 'withdrawn') publish(retained(`${root}/state/${change.property}`));
    else if (type === 'removed') {
      for (const [property] of heldValuesOf(thing)) publish(retained(`${root}/state/${property}`));
      publish(retained(`${root}/info`));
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

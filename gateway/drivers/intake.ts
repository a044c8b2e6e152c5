// What becomes of each message that a client publishes.
import { isMeshTopic, parseMeshTopic } from '../../schemas/topics.js';
import type { Permissions } from '../access/permissions.js';
import type { Arrival, Verdict } from '../broker/conversation.js';
import { isPublishable } from '../broker/message.js';
import { parseSetPayload } from '../core/set-request.js';
import type { Setters } from '../owner/setters.js';
import type { Publish } from '../views/view.js';
import type { Drivers } from './drivers.js';

interface Parts {
  readonly gatewayId: string;
  readonly permissions: Permissions;
  readonly drivers: Drivers;
  readonly setters: Setters;
  readonly publish: Publish;
  /** Told the topic of each message that is passed on. */
  readonly forwarded?: (topic: string) => void;
}

export function intake(parts: Parts): (arrival: Arrival) => Verdict {
  const { gatewayId, permissions, drivers, setters, publish, forwarded } = parts;

  /** A `set/` goes to its owner alone. It is acknowledged once it has a result. */
  function set({ topic, payload, properties, from }: Arrival): Verdict {
    const target = parseMeshTopic(topic);
    if (target?.gateway !== gatewayId || target.channel !== 'set') return 'denied';
    const { responseTopic, correlationData } = properties ?? {};
    const mayRespond = responseTopic && permissions.mayPublish(from, responseTopic) && isPublishable(responseTopic);
    const request = {
      thing: target.thing,
      property: target.name ?? '',
      by: from,
      ...parseSetPayload(payload.toString()),
    };
    return new Promise<void>((answered) => {
      setters.set(request, (result) => {
        answered();
        if (!mayRespond) return;
        const response = { topic: responseTopic, payload: JSON.stringify(result), qos: 1, retain: false } as const;
        publish(correlationData ? { ...response, properties: { correlationData } } : response);
      });
    });
  }

  return (arrival) => {
    if (isMeshTopic(arrival.topic)) return set(arrival);
    const claim = drivers.claim(arrival.topic);
    if (!permissions.mayPublish(arrival.from, arrival.topic, drivers.useOf(claim))) return 'denied';
    if (arrival.from.role === 'device') drivers.receive(arrival, claim);
    forwarded?.(arrival.topic);
    return 'forward';
  };
}

// What becomes of each message that a client publishes.
import type { Permissions } from '../access/permissions.js';
import { isPublishable } from '../broker/message.js';
import type { Arrival, Verdict } from '../broker/policy.js';
import type { Problems } from '../health/problems.js';
import type { Publish, View } from '../views/view.js';
import type { Drivers } from './drivers.js';
import { raiseDroppedReport } from './dropped-report.js';

interface Parts {
  readonly views: readonly View[];
  readonly drivers: Drivers;
  readonly permissions: Permissions;
  readonly problems: Problems;
  readonly publish: Publish;
}

export function intake({ views, drivers, permissions, problems, publish }: Parts): (arrival: Arrival) => Verdict {
  /** A publish on a view's topic goes to that view alone, and is never kept or forwarded. */
  function request(view: View, { topic, payload, properties, from }: Arrival): Verdict {
    const { responseTopic, correlationData } = properties ?? {};
    const mayRespond = responseTopic && permissions.mayPublish(from, responseTopic) && isPublishable(responseTopic);
    const respond = (body: object) => {
      if (!mayRespond) return;
      const response = { topic: responseTopic, payload: JSON.stringify(body), qos: 1, retain: false } as const;
      publish(correlationData ? { ...response, properties: { correlationData } } : response);
    };
    return view.request?.({ topic, payload, from, respond }) ?? 'denied';
  }

  return (arrival) => {
    const { topic, from } = arrival;
    for (const view of views) if (view.topics.owns(topic)) return request(view, arrival);
    const claim = drivers.claim(topic);
    const clears = claim?.clearable && from.role !== 'device' && arrival.retain && arrival.payload.length === 0;
    const use = clears ? null : drivers.useOf(claim);
    if (!permissions.mayPublish(from, topic, use)) {
      if (use?.isReport) raiseDroppedReport(problems, topic, from, claim?.device);
      return 'denied';
    }
    if (from.role === 'device') drivers.receive(arrival, claim);
    for (const view of views) view.overhear?.(topic);
    return 'forward';
  };
}

import type { Metrics } from '../health/metrics.js';
import type { IncomingPublish } from './aedes.js';
import { REASON } from './encode.js';
import { forwardedProperties, isPublishable } from './message.js';
import type { Arrival, Policy } from './policy.js';
import type { Retained } from './retained.js';
import type { Router } from './router.js';
import type { Session } from './session.js';

interface Parts extends Pick<Policy, 'receive'> {
  readonly router: Router;
  readonly retained: Retained;
  readonly metrics: Metrics;
  steady(): number;
}

/** Takes a client's PUBLISH or will. Gives the reason code for its acknowledgement, or a promise to wait for. */
export function publishHandler({ receive, router, retained, metrics, steady }: Parts) {
  const drop = (cause: string, reason: number) => {
    metrics.droppedPublishes.inc({ cause });
    return reason;
  };
  return (session: Session, { topic, payload, qos, retain, properties }: IncomingPublish, stale: boolean) => {
    if (!isPublishable(topic)) return drop('bad_topic', REASON.topicInvalid);
    const life = properties?.messageExpiryInterval;
    const message: Arrival = {
      topic,
      payload: typeof payload === 'string' ? Buffer.from(payload) : payload,
      qos,
      retain,
      properties: forwardedProperties(properties),
      expiresAt: typeof life === 'number' && life > 0 ? steady() + life * 1000 : undefined,
      from: session.identity,
      client: session.key,
      stale,
    };
    const verdict = receive(message);
    if (verdict !== 'forward') return verdict === 'denied' ? drop('forbidden', REASON.notAuthorized) : verdict;
    const kept = !retain || retained.keep(message);
    router.route(message, session);
    return kept ? REASON.success : REASON.quotaExceeded;
  };
}

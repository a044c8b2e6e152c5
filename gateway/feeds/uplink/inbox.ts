import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure, Result } from '../../../schemas/payloads.js';
import type { RankedRole } from '../../../schemas/roles.js';
import { parseMeshTopic, thingTopic } from '../../../schemas/topics.js';
import { isPublishable } from '../../broker/message.js';
import { parseSetPayload } from '../../core/set-request.js';
import type { Setters } from '../../owner/setters.js';
import type { Incoming, Link } from './link.js';
import type { Outbox } from './outbox.js';

interface Parts {
  readonly gatewayId: string;
  readonly role: RankedRole;
  readonly protocolVersion: 4 | 5;
  readonly setters: Setters;
  readonly outbox: Outbox;
  readonly clock: Clock;
}

const FRESH = 10_000;

const RETAINED: Failure = { code: 'stale', reason: 'A retained request may be of any age. Send it without retain.' };
const STALLED: Failure = { code: 'stale', reason: 'The link was stalled while it was on its way. Send it again.' };
const TOO_LONG: Failure = { code: 'limit', reason: `A request may be up to ${LIMITS.packetBytes} bytes long.` };
const TOO_MANY: Failure = {
  code: 'limit',
  reason: `Up to ${LIMITS.uplinkHeldBytes} bytes of requests may come from the uplink at once.`,
};

const sizeOf = ({ topic, payload }: Incoming) => topic.length + payload.length;

/** A broker's own topics begin with `$`, and some of them publish to others. */
const mayRespondOn = (topic: string) =>
  topic.length <= LIMITS.textLength && isPublishable(topic) && !/^(\$|mesh(\/|$))/.test(topic);

/** The `set/` requests that come over one connection to the centre. Only a fresh one that was not retained runs. */
export class Inbox {
  readonly #filters: string[];
  /** Oldest first. They wait for the broker to show whether it has retained them. */
  readonly #held = new Set<Incoming>();
  #heldBytes = 0;
  #isAsking = false;

  constructor(
    private readonly link: Link,
    private readonly parts: Parts,
  ) {
    this.#filters = [`mesh/${parts.gatewayId}/set/+`, `mesh/${parts.gatewayId}/+/+/set/+`];
    void link.ended.then(() => {
      for (const request of this.#held) this.#answer(request, STALLED);
    });
  }

  subscribe(): void {
    this.link.subscribe(this.#filters, { retainAsPublished: true });
  }

  take(request: Incoming): void {
    // An empty payload is how a retained request is taken away.
    if (request.payload.length === 0) return;
    if (request.retain) this.#refuseRetained(request);
    else if (this.parts.protocolVersion === 5) this.#answer(request);
    else if (this.#heldBytes + sizeOf(request) > LIMITS.uplinkHeldBytes) this.#answer(request, TOO_MANY);
    else {
      this.#held.add(request);
      this.#heldBytes += sizeOf(request);
      this.#askForRetained();
    }
  }

  /** MQTT 3.1.1 hides the retain flag from those who are subscribed already, but shows it to one who subscribes again. */
  #askForRetained(): void {
    if (this.#isAsking || this.#held.size === 0) return;
    this.#isAsking = true;
    const askedFor = [...this.#held];
    this.subscribe();
    this.link.afterRetained(() => {
      this.#isAsking = false;
      for (const request of askedFor) if (this.#release(request)) this.#answer(request);
      this.#askForRetained();
    });
  }

  #refuseRetained(request: Incoming): void {
    const { topic, payload } = request;
    const copies = [...this.#held].filter((held) => held.topic === topic && held.payload.equals(payload));
    for (const copy of copies) this.#release(copy);
    // Cleared before it is answered, so that the same request can then be sent without retain.
    this.parts.outbox.addResult({ topic, payload: '', retain: true });
    for (const each of copies.length > 0 ? copies : [request]) this.#answer(each, RETAINED);
  }

  #release(request: Incoming): boolean {
    const wasHeld = this.#held.delete(request);
    if (wasHeld) this.#heldBytes -= sizeOf(request);
    return wasHeld;
  }

  #answer({ topic, payload, properties, since }: Incoming, refusal?: Failure): void {
    const { gatewayId, role, setters, outbox, clock } = this.parts;
    const target = parseMeshTopic(topic);
    if (target?.gateway !== gatewayId || target.channel !== 'set') return;
    const { thing, name: property = '' } = target;
    const { responseTopic, correlationData } = properties ?? {};
    const respond = (result: Result) => {
      if (!responseTopic || !mayRespondOn(responseTopic)) return;
      outbox.addResponse({ topic: responseTopic, payload: JSON.stringify(result), retain: false, correlationData });
    };

    const isTooLong = payload.length > LIMITS.packetBytes;
    const asked = parseSetPayload(isTooLong ? '' : payload.toString());
    const fault = isTooLong ? TOO_LONG : (refusal ?? (clock.monotonic() - since > FRESH ? STALLED : undefined));
    // No account can have this name, so none shares its repeated requests.
    if (!fault) return setters.set({ thing, property, by: { name: '(uplink)', role }, ...asked }, respond);
    const { request, value = null } = asked;
    const result: Result = { request, property, value, status: 'rejected', final: true, ...fault };
    outbox.addResult({
      topic: `${thingTopic(gatewayId, thing)}/result`,
      payload: JSON.stringify(result),
      retain: false,
    });
    respond(result);
  }
}

import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure, Result } from '../../../schemas/payloads.js';
import type { RankedRole } from '../../../schemas/roles.js';
import { parseMeshTopic, thingTopic } from '../../../schemas/topics.js';
import { isPublishable } from '../../broker/message.js';
import { parseSetPayload } from '../../core/set-request.js';
import type { Setters } from '../../owner/setters.js';
import type { Connection, IncomingMessage } from './connection.js';
import type { Scheduler } from './scheduler.js';

/** A request that may have been on its way for longer is refused. */
const FRESH = 10_000;

const RETAINED: Failure = { code: 'stale', reason: 'A retained request may be of any age. Send it without retain.' };
const STALLED: Failure = { code: 'stale', reason: 'The link was stalled while it was on its way. Send it again.' };
const TOO_LONG: Failure = { code: 'limit', reason: `A request may be up to ${LIMITS.packetBytes} bytes long.` };
const TOO_MANY: Failure = {
  code: 'limit',
  reason: `Up to ${LIMITS.uplinkHeldBytes} bytes of requests may come from the uplink at once.`,
};

const sizeOf = ({ topic, payload }: IncomingMessage) => topic.length + payload.length;

/** No response goes to `mesh/` or to a broker's `$` topics, some of which republish elsewhere. */
const mayRespondOn = (topic: string) =>
  topic.length <= LIMITS.textLength && isPublishable(topic) && !/^(\$|mesh(\/|$))/.test(topic);

/** The `set/` requests that come over one connection. Only a fresh one that was not retained runs. */
export class SetRequests {
  /** Requests that wait for the broker to show whether it has retained them, oldest first. */
  readonly #held = new Set<IncomingMessage>();
  #heldBytes = 0;
  #isAsking = false;

  constructor(
    private readonly gatewayId: string,
    private readonly role: RankedRole,
    private readonly connection: Connection,
    private readonly setters: Setters,
    private readonly scheduler: Scheduler,
    private readonly clock: Clock,
  ) {
    void connection.ended.then(() => {
      for (const request of this.#held) this.#handle(request, STALLED);
    });
  }

  subscribe(): void {
    const root = `mesh/${this.gatewayId}`;
    this.connection.subscribe([`${root}/set/+`, `${root}/+/+/set/+`], { retainAsPublished: true });
  }

  take(request: IncomingMessage): void {
    // An empty payload is how a retained request is taken away.
    if (request.payload.length === 0) return;
    if (request.retain) this.#refuseRetained(request);
    else if (this.connection.broker.protocolVersion === 5) this.#handle(request);
    else if (this.#heldBytes + sizeOf(request) > LIMITS.uplinkHeldBytes) this.#handle(request, TOO_MANY);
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
    this.connection.afterRetained(() => {
      this.#isAsking = false;
      for (const request of askedFor) if (this.#release(request)) this.#handle(request);
      this.#askForRetained();
    });
  }

  #refuseRetained(request: IncomingMessage): void {
    const { topic, payload } = request;
    const copies = [...this.#held].filter((held) => held.topic === topic && held.payload.equals(payload));
    for (const copy of copies) this.#release(copy);
    // The retained request is deleted before its result goes, so that the client can resend it without retain.
    this.scheduler.addResult({ topic, payload: '', retain: true });
    for (const each of copies.length > 0 ? copies : [request]) this.#handle(each, RETAINED);
  }

  #release(request: IncomingMessage): boolean {
    const wasHeld = this.#held.delete(request);
    if (wasHeld) this.#heldBytes -= sizeOf(request);
    return wasHeld;
  }

  #handle({ topic, payload, properties, sentAfter }: IncomingMessage, refusal?: Failure): void {
    const { gatewayId, role, setters, scheduler, clock } = this;
    const target = parseMeshTopic(topic);
    if (target?.gateway !== gatewayId || target.channel !== 'set') return;
    const { thing, name: property = '' } = target;
    const { responseTopic, correlationData } = properties ?? {};
    const respond = (result: Result) => {
      if (!responseTopic || !mayRespondOn(responseTopic)) return;
      scheduler.addResponse({ topic: responseTopic, payload: JSON.stringify(result), retain: false, correlationData });
    };

    const isTooLong = payload.length > LIMITS.packetBytes;
    const asked = parseSetPayload(isTooLong ? '' : payload.toString());
    const fault = isTooLong ? TOO_LONG : (refusal ?? (clock.monotonic() - sentAfter > FRESH ? STALLED : undefined));
    // No account can be named `(uplink)`, so no account's request is taken for a repeat of one from here.
    if (!fault) return setters.set({ thing, property, by: { name: '(uplink)', role }, ...asked }, respond);
    const { request, value = null } = asked;
    const result: Result = { request, property, value, status: 'rejected', final: true, ...fault };
    const resultTopic = `${thingTopic(gatewayId, thing)}/result`;
    scheduler.addResult({ topic: resultTopic, payload: JSON.stringify(result), retain: false });
    respond(result);
  }
}

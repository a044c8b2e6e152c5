// What becomes of a `set/` from the centre.
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure, Result } from '../../../schemas/payloads.js';
import type { RankedRole } from '../../../schemas/roles.js';
import { parseMeshTopic, thingTopic } from '../../../schemas/topics.js';
import { parseSetPayload } from '../../core/set-request.js';
import type { Setters } from '../../owner/setters.js';

interface Parts {
  readonly gatewayId: string;
  readonly role: RankedRole;
  readonly setters: Setters;
  /** For the results that no setter gives. */
  answer(topic: string, payload: string): void;
}

const FRESH = 10_000;

function findFault(payload: Buffer, retained: boolean, age: number): Failure | undefined {
  if (payload.length > LIMITS.packetBytes)
    return { code: 'limit', reason: `A request may be up to ${LIMITS.packetBytes} bytes long.` };
  if (retained) return { code: 'stale', reason: 'A retained request may be of any age. Send it without retain.' };
  if (age > FRESH) return { code: 'stale', reason: 'The link was stalled while it was on its way. Send it again.' };
  return undefined;
}

export function remoteSet({ gatewayId, role, setters, answer }: Parts) {
  // No account can have this name, so none shares its repeated requests.
  const by = { name: '(uplink)', role };

  return (topic: string, payload: Buffer, retained: boolean, age: number): void => {
    const target = parseMeshTopic(topic);
    // An empty payload is how a retained request is taken away.
    if (target?.gateway !== gatewayId || target.channel !== 'set' || payload.length === 0) return;
    const { thing, name: property = '' } = target;
    const asked = parseSetPayload(payload.length > LIMITS.packetBytes ? '' : payload.toString());
    const fault = findFault(payload, retained, age);
    if (!fault) return setters.set({ thing, property, by, ...asked });
    const { request, value = null } = asked;
    const result: Result = { request, property, value, status: 'rejected', final: true, ...fault };
    answer(`${thingTopic(gatewayId, thing)}/result`, JSON.stringify(result));
  };
}

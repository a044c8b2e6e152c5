import type { Result } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import { ID_PATTERN } from '../../schemas/topics.js';
import { MeshError } from './error.js';
import { safely } from './listeners.js';
import type { SetOptions, Thing } from './types.js';

interface Waiting {
  readonly thing: Thing;
  hear(result: Result): void;
  abandon(reason: string): void;
}

/** Seconds. The gateway answers at once, even if only to say that a command is queued. */
const FIRST_ANSWER = 30;

/** Sends `set/` requests, and matches results to them. */
export class Requests {
  readonly #waiting = new Map<string, Waiting>();
  // Not randomUUID, which browsers hide from a page that is served without TLS.
  readonly #prefix = Array.from(crypto.getRandomValues(new Uint32Array(2)), (part) => part.toString(36)).join('');
  #count = 0;

  constructor(private readonly publish: (topic: string, payload: string) => void) {}

  set(thing: Thing, property: string, value: Value, options: SetOptions = {}): Promise<Result> {
    const { onProgress, transition, fields, signal } = options;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      checkTarget(thing, property);
      // JSON would turn such a number into null, which switches a threshold off.
      for (const [name, number] of Object.entries({ [property]: value, transition })) {
        if (typeof number === 'number' && !Number.isFinite(number))
          throw new MeshError('bad_value', `${name} cannot be set to ${number}.`);
      }
      const request = `${this.#prefix}-${++this.#count}`;
      const payload = JSON.stringify({ transition, ...fields, value, request });

      let latest: Result | undefined;
      const end = (error?: unknown) => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.#waiting.delete(request);
        if (error === undefined && latest) resolve(latest);
        else reject(error);
      };
      const abort = () => end(signal?.reason);
      const silent = () => end(new MeshError('timeout', `The gateway did not answer within ${FIRST_ANSWER} s.`));
      const timer = setTimeout(silent, FIRST_ANSWER * 1000);
      signal?.addEventListener('abort', abort);

      this.#waiting.set(request, {
        thing,
        hear(result) {
          clearTimeout(timer);
          latest = result;
          if (!result.final) safely(() => onProgress?.(result));
          else if (result.status === 'confirmed') end();
          else end(new MeshError(result.code ?? 'unreachable', result.reason ?? `It ${result.status}.`, result));
        },
        abandon: (reason) => end(new MeshError('disconnected', `${reason} It may still take effect.`, latest)),
      });
      this.publish(`${thing.topic}/set/${property}`, payload);
    });
  }

  hear(thing: Thing, result: Result): void {
    const waiting = this.#waiting.get(result.request ?? '');
    if (waiting?.thing.topic === thing.topic) waiting.hear(result);
  }

  /** Gives up on results that would now pass unheard: all, or those of one gateway. */
  abandon(reason: string, gateway?: string): void {
    for (const waiting of [...this.#waiting.values()]) {
      if (gateway === undefined || waiting.thing.gateway === gateway) waiting.abandon(reason);
    }
  }
}

/** A "/" would name another topic, and a "#" would end the connection. */
function checkTarget({ gateway, kind, id }: Thing, property: string): void {
  if (!ID_PATTERN.test(gateway) || !ID_PATTERN.test(id))
    throw new MeshError('unknown_node', `There is no ${kind} with the id "${id}".`);
  if (!ID_PATTERN.test(property)) throw new MeshError('unknown_property', `There is no property "${property}".`);
}

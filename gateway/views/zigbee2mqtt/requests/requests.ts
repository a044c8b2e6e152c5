// Answers each `bridge/request/<name>` on `bridge/response/<name>`.
import { LIMITS } from '../../../../schemas/limits.js';
import type { Result } from '../../../../schemas/payloads.js';
import { isObject, own, type Value } from '../../../../schemas/properties.js';
import type { Identity } from '../../../../schemas/roles.js';
import { messageOf, UserError } from '../../../../schemas/user-error.js';
import type { RawValues } from '../../../../schemas/zigbee-raw.js';
import { isPublishable } from '../../../broker/message.js';
import type { Change } from '../../../core/change.js';
import type { SetRequest } from '../../../core/kind.js';
import { parseJson } from '../../../core/set-value.js';
import type { ViewHost, ViewRequest } from '../../view.js';
import type { Publisher } from '../publisher.js';
import { DEVICE_REQUESTS } from './devices.js';
import { FIRMWARE_REQUESTS } from './firmware.js';
import { GROUP_REQUESTS } from './groups.js';
import type { Context, Handlers } from './handler.js';
import { NETWORK_REQUESTS } from './network.js';

const HANDLERS: Handlers = { ...NETWORK_REQUESTS, ...DEVICE_REQUESTS, ...GROUP_REQUESTS, ...FIRMWARE_REQUESTS };

/** Milliseconds that a response waits for a device. A setting waits on for one that sleeps, but a flow cannot. */
const PATIENCE = 20_000;
const STILL_WAITING = 'The device has not answered yet. The request waits for it, so wake it if it sleeps.';

type Parts = Pick<ViewHost, 'things' | 'setters' | 'clock'> &
  Pick<Context, 'directory' | 'bridge'> & { readonly publisher: Publisher };

export class Requests {
  readonly #followers = new Set<(change: Change) => void>();
  readonly #timers = new Set<() => void>();
  /** Each request begins when the one before it is on disk, so that it can use the group or the name which that made. */
  #previous: Promise<unknown> = Promise.resolve();
  #open = 0;

  constructor(private readonly parts: Parts) {}

  request(name: string, request: ViewRequest): Promise<unknown> | undefined {
    if (request.from.role === 'device' || !isPublishable(`${this.parts.publisher.base}/bridge/response/${name}`))
      return undefined;
    const previous = this.#previous;
    this.#previous = new Promise<void>((release) => void this.#answer(name, request, previous, release));
    return this.#previous;
  }

  follow(change: Change): void {
    if (this.#followers.size > 0) for (const follower of this.#followers) follower(change);
  }

  stop(): void {
    for (const cancel of this.#timers) cancel();
  }

  async #answer(
    name: string,
    { payload, from, respond }: ViewRequest,
    previous: Promise<unknown>,
    release: () => void,
  ) {
    const { publisher, bridge } = this.parts;
    const handler = own(HANDLERS, name);
    const body = bodyOf(payload.toString().trim(), handler?.bare);
    let outcome: object;
    try {
      if (++this.#open > LIMITS.zigbee2mqttRequests) throw new UserError('Too many requests are open.');
      if (!handler)
        throw new UserError(`motegate has no request "${name}". It has ${Object.keys(HANDLERS).join(', ')}.`);
      await previous;
      outcome = { data: await handler.run(body, this.#contextFor(from, release)), status: 'ok' };
      bridge.flush();
    } catch (error) {
      outcome = { data: {}, status: 'error', error: messageOf(error) };
    }
    this.#open--;
    const response = { ...outcome, transaction: body.transaction };
    publisher.post(`bridge/response/${name}`, response);
    respond(response);
    void previous.then(release);
  }

  #contextFor(by: Identity, release: () => void): Context {
    const { things, directory, bridge, setters } = this.parts;
    return {
      things,
      directory,
      bridge,
      release,
      next: (isWanted) => this.#next(isWanted),
      check({ kind, id }, property, value) {
        const checked = setters.check({ thing: { kind, id }, property, value, by });
        if ('code' in checked) throw new UserError(checked.reason);
      },
      set: async ({ kind, id }, property, value, more) => {
        const { status, reason = status } = await this.#set(
          { thing: { kind, id }, property, value, by, ...more },
          release,
        );
        if (status !== 'confirmed') throw new UserError(reason);
      },
    };
  }

  #set(request: SetRequest, release: () => void): Promise<Pick<Result, 'status' | 'reason'>> {
    const { setters, clock } = this.parts;
    const { thing, property } = request;
    return new Promise((resolve) => {
      let cancel: (() => void) | undefined;
      const end = (result: Pick<Result, 'status' | 'reason'>) => {
        this.#followers.delete(follower);
        if (cancel && this.#timers.delete(cancel)) cancel();
        resolve(result);
      };
      // A later change of a device's groups or bindings takes an earlier one along, and so its result is that of both.
      const follower = (change: Change) => {
        if (change.type !== 'result' || change.thing.id !== thing.id || change.result.property !== property) return;
        if (change.result.final && !['superseded', 'rejected'].includes(change.result.status)) end(change.result);
      };
      setters.set(request, (result) => {
        if (result.status === 'superseded' && cancel && this.#timers.has(cancel)) this.#followers.add(follower);
        else if (result.final) end(result);
        if (result.final || cancel) return;
        cancel = clock.after(PATIENCE, () => end({ status: 'queued', reason: STILL_WAITING }));
        this.#timers.add(cancel);
        release();
      });
    });
  }

  #next(isWanted: (change: Change) => boolean): Promise<Change> {
    return new Promise((resolve) => {
      const follower = (change: Change) => {
        if (isWanted(change) && this.#followers.delete(follower)) resolve(change);
      };
      this.#followers.add(follower);
    });
  }
}

function bodyOf(text: string, bare: string | undefined): RawValues {
  const json: Value | undefined = parseJson(text);
  if (isObject(json)) return json;
  return bare ? { [bare]: typeof json === 'string' ? json : text } : {};
}

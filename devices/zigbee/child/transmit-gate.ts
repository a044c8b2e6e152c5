// herdsman queues a device's frames and retries them for half a minute, with no way to take one back. This gate is
// asked again just before each transmission, so that a command which has expired meanwhile never goes on the air.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Zcl } from 'zigbee-herdsman';
import type { Adapter } from './internals.js';

export interface TransmitRules {
  /** Whether herdsman may send a frame again, and look for a new route, when it gets no answer. */
  readonly recovery: boolean;
  mayTransmit?(): boolean;
  /** Is asked before a frame goes to an endpoint, and says whether it has got there in another way. */
  divert?(endpoint: string, frame: Zcl.Frame): Promise<boolean>;
  /** Is told of a Default Response with a failure, which herdsman passes over. */
  onRefusal?(status: number): void;
}

const DEFAULT_RESPONSE = 0x0b;

export class TransmitGate {
  readonly #current = new AsyncLocalStorage<TransmitRules>();
  /** A timer that a converter starts inherits the rules, which must not hold for it once the task has ended. */
  readonly #active = new Set<TransmitRules>();

  /** Whether the caller was reached from a task of `run`. */
  get isInTask(): boolean {
    return this.#rules() !== undefined;
  }

  install(adapter: Adapter): void {
    const send = adapter.sendZclFrameToEndpoint.bind(adapter);
    adapter.sendZclFrameToEndpoint = async (
      ieee,
      address,
      endpoint,
      frame,
      timeout,
      noResponse,
      noRecovery,
      ...rest
    ) => {
      const rules = this.#rules();
      if (rules?.divert && (await rules.divert(`${ieee}/${endpoint}`, frame))) return undefined;
      // An adapter serialises the frame anew for each of its retries.
      if (rules) frame.toBuffer = guarded(rules, frame.toBuffer.bind(frame));
      const answer = await send(
        ieee,
        address,
        endpoint,
        frame,
        timeout,
        noResponse,
        noRecovery || rules?.recovery === false,
        ...rest,
      );
      const isDefault = answer?.header?.isGlobal && answer.header.commandIdentifier === DEFAULT_RESPONSE;
      const status = isDefault && answer.data.at(-1);
      if (status) rules?.onRefusal?.(status);
      return answer;
    };
    const broadcast = adapter.dataRequestExtended?.bind(adapter);
    if (broadcast)
      adapter.dataRequestExtended = (...request) => guarded(this.#rules() ?? {}, () => broadcast(...request))();
    const { queue } = adapter;
    if (!queue) return;
    const execute = queue.execute.bind(queue);
    queue.execute = (job, key) => {
      const rules = this.#rules();
      return execute(rules ? guarded(rules, job) : job, key);
    };
  }

  /** The rules hold for every frame that the task sends, through whichever endpoint a converter picks. */
  async run<T>(rules: TransmitRules, task: () => Promise<T>): Promise<T> {
    const own = { ...rules };
    this.#active.add(own);
    try {
      return await this.#current.run(own, task);
    } finally {
      this.#active.delete(own);
      // While it is enabled, the storage slows every promise of the process.
      if (this.#active.size === 0) this.#current.disable();
    }
  }

  #rules(): TransmitRules | undefined {
    const rules = this.#current.getStore();
    return rules && this.#active.has(rules) ? rules : undefined;
  }
}

function guarded<T>({ mayTransmit }: Partial<TransmitRules>, proceed: () => T): () => T {
  return () => {
    if (mayTransmit?.() === false) throw new Error('It is too late to send this frame');
    return proceed();
  };
}

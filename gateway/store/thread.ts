// Calls to a worker thread, as promises.
import { parentPort, Worker } from 'node:worker_threads';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { Damaged, isDamage } from './recovery/damage.js';

type Service = Record<string, (...args: never[]) => unknown>;
type Call = readonly [id: number, name: string, args: never[]];
type Answer = { id: number; value: unknown } | { id: number; error: string; forUser: boolean; damage: boolean };

export class Thread<S extends Service> {
  /** Told when any call finds the database damaged. */
  onDamage = (_cause: string) => {};
  readonly #worker: Worker;
  readonly #open = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  #calls = 0;
  #ended: Error | undefined;

  constructor(script: URL, workerData: unknown) {
    // These threads hold next to nothing, and V8 would otherwise give each a nursery of 48 MB.
    this.#worker = new Worker(script, { workerData, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 4 } });
    this.#worker.on('message', (answer: Answer) => this.#settle(answer));
    this.#worker.on('error', (error) => this.#end(error));
    this.#worker.on('exit', () => this.#end(new Error('The database thread has ended.')));
  }

  get openCalls(): number {
    return this.#open.size;
  }

  call<N extends keyof S & string>(name: N, ...args: Parameters<S[N]>): Promise<Awaited<ReturnType<S[N]>>> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      this.#open.set(++this.#calls, { resolve, reject });
      this.#worker.postMessage([this.#calls, name, args]);
    });
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }

  #settle(answer: Answer): void {
    const call = this.#open.get(answer.id);
    this.#open.delete(answer.id);
    if (!('error' in answer)) return call?.resolve(answer.value as never);
    if (answer.damage) this.onDamage(answer.error);
    call?.reject(new (answer.forUser ? UserError : answer.damage ? Damaged : Error)(answer.error));
  }

  #end(error: Error): void {
    this.#ended ??= error;
    for (const { reject } of this.#open.values()) reject(this.#ended);
    this.#open.clear();
  }
}

/** The worker's side. */
export function serve(service: Service): void {
  parentPort?.on('message', async ([id, name, args]: Call) => {
    try {
      parentPort?.postMessage({ id, value: await service[name]?.(...args) });
    } catch (error) {
      parentPort?.postMessage({
        id,
        error: messageOf(error),
        forUser: error instanceof UserError,
        damage: isDamage(error),
      });
    }
  });
}

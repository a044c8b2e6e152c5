// Calls to a worker thread, as promises.
import { parentPort, Worker } from 'node:worker_threads';
import { createBirpc } from 'birpc';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { DamageError, DiskFullError, errorCode, isDamage, SQLITE_FULL } from './recovery/damage.js';

/** An error loses its class on the way between threads, so it is sent as its message and one of these names. */
const ERRORS = { user: UserError, damage: DamageError, full: DiskFullError, other: Error };
type SentError = { readonly message: string; readonly kind: keyof typeof ERRORS };
type Method = (...args: never[]) => unknown;

export class Thread<Service extends Record<string, Method>> {
  /** Called when any call finds the database damaged. */
  onDamage = (_cause: string) => {};
  /** Called when the thread has ended, whether it was closed or died. */
  onEnd = () => {};
  openCalls = 0;
  readonly #worker: Worker;
  readonly #rpc;

  constructor(script: URL, workerData: unknown) {
    // These threads hold little, and V8 would otherwise give each a young generation of 48 MB.
    const worker = new Worker(script, { workerData, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } });
    this.#worker = worker;
    this.#rpc = createBirpc<Record<string, Method>>(
      {},
      { post: (data) => worker.postMessage(data), on: (receive) => void worker.on('message', receive), timeout: -1 },
    );
    worker.on('error', (error) => this.#rpc.$close(error));
    worker.on('exit', () => {
      this.#rpc.$close(new Error('the database thread has ended'));
      this.onEnd();
    });
  }

  /** Every call fails from then on, so its owner starts another. */
  get hasEnded(): boolean {
    return this.#rpc.$closed;
  }

  async call<Name extends keyof Service & string>(name: Name, ...args: Parameters<Service[Name]>) {
    this.openCalls++;
    try {
      return (await this.#rpc.$call(name, ...args)) as Awaited<ReturnType<Service[Name]>>;
    } catch (error) {
      if (error instanceof Error) throw error;
      const { kind, message } = error as SentError;
      if (kind === 'damage') this.onDamage(message);
      throw new ERRORS[kind](message);
    } finally {
      this.openCalls--;
    }
  }

  async close(): Promise<void> {
    await this.#rpc.$call('close').catch(() => {});
    await this.#worker.terminate();
  }
}

function kindOf(error: unknown): SentError['kind'] {
  if (error instanceof UserError) return 'user';
  return isDamage(error) ? 'damage' : errorCode(error) === SQLITE_FULL ? 'full' : 'other';
}

/** Answers calls in a worker thread. */
export function serve(service: object): void {
  createBirpc(service, {
    post: ({ e, ...data }) => parentPort?.postMessage({ ...data, e: e && { message: messageOf(e), kind: kindOf(e) } }),
    on: (receive) => void parentPort?.on('message', receive),
  });
}

// One run of the child process. herdsman keeps static state and can hold a port after a failure, so each try at the
// stick gets a process of its own.
import { type ChildProcess, fork } from 'node:child_process';
import type { Clock } from '../../schemas/clock.js';
import type { Failure } from '../../schemas/payloads.js';
import { FORMED_AGAIN, type Launch, type News, type Order, type Question, REFUSAL } from './messages.js';

/** The child mostly sleeps and makes little garbage, so it gains nothing from V8's roomy defaults. */
const LEAN = ['--max-semi-space-size=1', '--max-old-space-size=512', '--v8-pool-size=1', '--expose-gc'];
/** glibc then gives back what loading the converters took, which is about 7 MB. */
const LEAN_MALLOC = { MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '32768', MALLOC_TRIM_THRESHOLD_: '65536' };
const CHECK_PERIOD = 10_000;
const MISSED_CHECKS = 12;
/** Milliseconds for a last backup. The gateway's own stop must end within ten seconds. */
const STOP_PATIENCE = 5_000;

const LOST: Failure = { code: 'unreachable', reason: 'The Zigbee stick was lost before it had finished.' };

export interface Ending {
  readonly reason: string;
  readonly refusal?: keyof typeof REFUSAL;
  readonly formedAgain?: boolean;
}

export class RadioProcess {
  readonly ended: Promise<Ending>;
  readonly #child: ChildProcess;
  readonly #questions = new Map<number, (failure?: Failure) => void>();
  #asked = 0;
  #missed = 0;
  #reason: string | undefined;
  #cancelCheck = () => {};

  constructor(
    launch: Launch,
    private readonly clock: Clock,
    hear: (news: News) => void,
  ) {
    // The key goes down the channel, since other users can read a command line. Nothing that it prints is passed on.
    this.#child = fork(new URL('./child/main.js', import.meta.url), {
      execArgv: LEAN,
      env: { ...LEAN_MALLOC, ...process.env },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child.on('message', (news: News) => {
      this.#missed = 0;
      if (news.type === 'failed') this.#reason ??= news.reason;
      else if (news.type === 'answer') this.#answer(news.id, news.failure);
      else hear(news);
    });
    this.ended = new Promise((resolve) => {
      const end = (how: string | number | null) => {
        this.#cancelCheck();
        for (const id of this.#questions.keys()) this.#answer(id, LOST);
        const refusal = how === REFUSAL.foreign ? 'foreign' : how === REFUSAL.blank ? 'blank' : undefined;
        resolve({ reason: this.#reason ?? `Its process ended (${how}).`, refusal, formedAgain: how === FORMED_AGAIN });
      };
      this.#child.on('close', (code, signal) => end(code ?? signal));
      this.#child.on('error', ({ message }) => this.#child.pid === undefined && end(message));
    });
    this.tell({ type: 'start', launch });
    this.#checkLater();
  }

  tell(order: Order): void {
    if (this.#child.connected) this.#child.send(order, () => {});
  }

  ask(question: Question): Promise<Failure | undefined> {
    if (!this.#child.connected) return Promise.resolve(LOST);
    const id = ++this.#asked;
    this.tell({ type: 'ask', id, question });
    return new Promise((resolve) => this.#questions.set(id, resolve));
  }

  async stop(): Promise<void> {
    this.tell({ type: 'stop' });
    // Real time, so that a gateway whose clock is held still stops.
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_PATIENCE);
    await this.ended;
    clearTimeout(timer);
  }

  #answer(id: number, failure?: Failure): void {
    this.#questions.get(id)?.(failure);
    this.#questions.delete(id);
  }

  #checkLater(): void {
    this.#cancelCheck = this.clock.after(CHECK_PERIOD, () => {
      this.tell({ type: 'check' });
      // Its answers are read first, so that a stall of this process is not held against the child.
      const judging = setImmediate(() => {
        if (++this.#missed <= MISSED_CHECKS) return this.#checkLater();
        this.#reason = 'Its process hung.';
        this.#child.kill('SIGKILL');
      });
      this.#cancelCheck = () => clearImmediate(judging);
    });
  }
}

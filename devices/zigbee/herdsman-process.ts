// One run of the child process. herdsman keeps static state and can hold a port after a failure, so each try at the
// stick gets a process of its own.
import { type ChildProcess, fork } from 'node:child_process';
import { type BirpcReturn, createBirpc } from 'birpc';
import type { Clock } from '../../schemas/clock.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Command } from '../../schemas/report.js';
import { messageOf } from '../../schemas/user-error.js';
import type { RawMessage, Translation } from '../../schemas/zigbee-raw.js';
import type { FirmwareApi } from './firmware/rpc.js';
import {
  type ChildApi,
  type DriverApi,
  FORMED_AGAIN,
  type Offer,
  type PermitJoin,
  REFUSAL,
  type SiteSettings,
  type StartOptions,
  systemTime,
} from './rpc.js';

/** The child mostly sleeps and makes little garbage, so it gains nothing from V8's roomy defaults. */
const V8_FLAGS = ['--max-semi-space-size=1', '--max-old-space-size=512', '--v8-pool-size=1', '--expose-gc'];
/** With these settings glibc gives back the memory that loading the converters took, which is about 7 MB. */
const MALLOC_ENV = { MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '32768', MALLOC_TRIM_THRESHOLD_: '65536' };
const PING_PERIOD = 10_000;
const MAX_MISSED_PINGS = 12;
/** Milliseconds that the child gets for a last backup, since the gateway's own stop must end within ten seconds. */
const STOP_TIMEOUT = 5_000;

const LOST: Failure = { code: 'unreachable', reason: 'The Zigbee stick was lost before it had finished.' };

export interface Exit {
  readonly reason: string;
  readonly refusal?: keyof typeof REFUSAL;
  readonly formedAgain?: boolean;
}

export class HerdsmanProcess {
  readonly exited: Promise<Exit>;
  readonly firmware: FirmwareApi = {
    inspectImage: (path) => this.#rpc.inspectImage(path).catch(() => LOST),
    findImage: (...call) => this.#rpc.findImage(...call).catch(() => LOST),
    promptQuery: (address) => this.#rpc.promptQuery(address).catch(() => {}),
    offerImage: (...call) => this.#rpc.offerImage(...call).catch(() => {}),
  };
  readonly #child: ChildProcess;
  readonly #rpc: BirpcReturn<ChildApi, DriverApi>;
  readonly #offers: Offer[] = [];
  #missedPings = 0;
  #reason: string | undefined;
  #cancelPing = () => {};

  constructor(
    options: StartOptions,
    private readonly clock: Clock,
    driver: Omit<DriverApi, 'failed'>,
  ) {
    // The child's output is ignored because herdsman prints keys. The key is no argument, since other users can read those.
    const child = fork(new URL('./child/main.js', import.meta.url), {
      execArgv: V8_FLAGS,
      env: { ...MALLOC_ENV, ...process.env },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const failed = (reason: string) => {
      this.#reason ??= reason;
    };
    this.#child = child;
    this.#rpc = createBirpc<ChildApi, DriverApi>(
      { ...driver, failed },
      {
        post: (message) => child.send(message, () => {}),
        on: (receive) => void child.on('message', receive),
        eventNames: ['start', 'commands', 'site', 'stop'],
        timeout: -1,
        // birpc would drop the error of a call that is not answered.
        resolver:
          (_, call) =>
          (...args) => {
            try {
              call(...args);
            } catch (error) {
              driver.log('warn', messageOf(error));
            }
          },
      },
    );
    child.on('message', () => {
      this.#missedPings = 0;
    });
    this.exited = new Promise((resolve) => {
      const end = (how: string | number | null) => {
        this.#cancelPing();
        this.#rpc.$close();
        const refusal = how === REFUSAL.foreign ? 'foreign' : how === REFUSAL.blank ? 'blank' : undefined;
        resolve({ reason: this.#reason ?? `Its process ended (${how}).`, refusal, formedAgain: how === FORMED_AGAIN });
      };
      // birpc runs a call a moment after it arrives, and the child's last one gives the reason for its exit.
      child.on('close', (code, signal) => setImmediate(end, code ?? signal));
      child.on('error', ({ message }) => child.pid === undefined && end(message));
    });
    this.#rpc.start(options).catch(() => {});
    this.#pingLater();
  }

  /** The commands of one turn go in one call, so that the child can merge them into a group's frame. */
  command(address: string, command: Command): void {
    if (this.#offers.push({ address, command, expiresAt: systemTime() + command.expiresIn }) > 1) return;
    queueMicrotask(() => this.#rpc.commands(this.#offers.splice(0)).catch(() => {}));
  }

  site(site: SiteSettings): void {
    this.#rpc.site(site).catch(() => {});
  }

  translate(address: string, message: RawMessage): Promise<Translation | undefined> {
    return this.#rpc.translate(address, message).catch(() => undefined);
  }

  permitJoin(request: PermitJoin): Promise<Failure | undefined> {
    return this.#rpc.permitJoin(request).catch(() => LOST);
  }

  remove(address: string): Promise<Failure | undefined> {
    return this.#rpc.remove(address).catch(() => LOST);
  }

  scan(): Promise<Failure | undefined> {
    return this.#rpc.scan().catch(() => LOST);
  }

  async stop(): Promise<void> {
    this.#rpc.stop().catch(() => {});
    // This timer runs on real time, so that a gateway whose clock is held still stops.
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_TIMEOUT);
    await this.exited;
    clearTimeout(timer);
  }

  #pingLater(): void {
    this.#cancelPing = this.clock.after(PING_PERIOD, () => {
      this.#rpc.ping().catch(() => {});
      // The child's waiting messages are read first, so that a stall of this process is not held against it.
      const judging = setImmediate(() => {
        if (++this.#missedPings <= MAX_MISSED_PINGS) return this.#pingLater();
        this.#reason = 'Its process hung.';
        this.#child.kill('SIGKILL');
      });
      this.#cancelPing = () => clearImmediate(judging);
    });
  }
}

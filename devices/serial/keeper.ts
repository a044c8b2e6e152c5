// Keeps one port open for as long as the gateway runs.
import { LIMITS } from '../../schemas/limits.js';
import type { SerialPortSetting } from '../../schemas/serial-port.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Host, Memory } from '../driver.js';
import { type Connection, connectBridge, connectDevice } from './connect.js';
import { Detector, type Speaker } from './detector.js';
import { SpeedSearch } from './speed.js';
import { deviceAt, follow, type Links, linksTo } from './whereabouts.js';

export type PortStatus = { port: string; open: boolean; protocol: string | null; baud: number | null };

/** What was learnt of a port, so that the next start need not find it out again. */
interface Learnt {
  readonly protocol?: string;
  readonly baud?: number;
  readonly links?: Links;
}

const REOPEN_PAUSE = { first: 250, longest: 2_000 };
/** The library can miss an unplugging that falls between two reads. */
const PRESENCE_CHECK = 2_000;
/** A bridge that is busy accepts and hangs up. Each try must not clear the problem only to raise it again. */
const SETTLED = 1_000;
const HOUR = 3_600_000;

export class PortKeeper {
  status: PortStatus;
  readonly #memory: Memory;
  readonly #stopping = new AbortController();
  #attempt: Promise<void> | undefined;
  #hangUp: (() => Promise<void>) | undefined;
  #cancelTimer = () => {};
  #pause = REOPEN_PAUSE.first;
  #hasBeenOpen = false;

  constructor(
    private readonly setting: SerialPortSetting,
    private readonly speakers: readonly Speaker[],
    private readonly host: Host,
    private readonly changed: () => void,
  ) {
    this.#memory = host.memory('serial');
    this.status = { port: setting.name, open: false, protocol: null, baud: null };
  }

  start(): void {
    this.#attempt = this.#open().catch((error) => this.#retry(messageOf(error)));
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#attempt;
    this.#cancelTimer();
    await this.#hangUp?.();
  }

  get #learnt(): Learnt {
    return this.#memory.get<Learnt>(this.setting.name) ?? {};
  }

  #learn(news: Learnt): void {
    this.#memory.set(this.setting.name, { ...this.#learnt, ...news });
  }

  async #open(): Promise<void> {
    const { name, tcp, baud } = this.setting;
    if (tcp) return this.#listen(await connectBridge(tcp, this.#stopping.signal));

    // At a start the name means what it says now. After that it means the adapter that it led to.
    const path = (!this.#hasBeenOpen && (await deviceAt(name))) || (await follow(this.#learnt.links)) || name;
    const speed = new SpeedSearch(baud ?? this.#learnt.baud);
    const [links, isFile] = [await linksTo(name, path), await deviceAt(path)];
    const connection = await connectDevice(path, speed.baud);
    this.#hasBeenOpen = true;
    this.#learn({ links });
    this.#listen(connection, speed);
    if (isFile) this.#watch(path);
  }

  #listen(connection: Connection, speed?: SpeedSearch): void {
    const { name, protocol: told } = this.setting;
    const { stream } = connection;
    const { clock, log, problems } = this.host;
    let isOpen = true;
    const write = (bytes: string | Buffer) => {
      if (!isOpen || stream.writableLength > LIMITS.serialQueueBytes) return false;
      stream.write(bytes);
      return true;
    };
    const hints = { told, expected: this.#learnt.protocol };
    const detector = new Detector({ name, write }, this.speakers, hints, clock, (protocol) => {
      log.info({ port: name, protocol, baud: speed?.baud }, 'A serial port has been recognised.');
      problems.clear('serial_noise', name);
      this.#learn({ protocol, baud: speed?.baud });
      this.#show({ protocol });
    });
    const cancelSettling = clock.after(SETTLED, () => {
      this.#pause = REOPEN_PAUSE.first;
      problems.clear('serial_port', name);
    });

    this.#hangUp = () => {
      cancelSettling();
      [isOpen, this.#hangUp] = [false, undefined];
      this.#cancelTimer();
      this.#safely(() => detector.close());
      this.#show({ open: false, protocol: null, baud: null });
      return connection.close();
    };
    stream.once('close', () => isOpen && this.#lose());
    stream.on('data', (bytes: Buffer) => {
      if (!isOpen) return;
      this.#safely(() => detector.read(bytes));
      if (detector.makesSense || !speed?.isWrong(bytes, clock.monotonic())) return;
      const advice = `Check its wiring, or give its speed, as in ${name}@9600.`;
      problems.raise('serial_noise', `Serial port ${name} gives only noise. ${advice}`, { subject: name, lasts: HOUR });
      if (this.setting.baud !== undefined) return;
      connection.setBaud?.(speed.next());
      this.#show({ baud: speed.baud });
    });
    this.#show({ open: true, protocol: told ?? null, baud: speed?.baud ?? null });
  }

  #watch(path: string): void {
    const hangUp = this.#hangUp;
    this.#cancelTimer = this.host.clock.after(PRESENCE_CHECK, async () => {
      const isThere = await deviceAt(path);
      if (this.#hangUp !== hangUp) return;
      if (isThere) this.#watch(path);
      else this.#lose();
    });
  }

  #lose(): void {
    this.#attempt = this.#hangUp?.().then(() => this.#retry('It was unplugged or closed.'));
  }

  #retry(why: string): void {
    if (this.#stopping.signal.aborted) return;
    const { name } = this.setting;
    this.host.problems.raise('serial_port', `Serial port ${name} is not open. ${why}`, { subject: name });
    this.#cancelTimer = this.host.clock.after(this.#pause, () => this.start());
    this.#pause = Math.min(2 * this.#pause, REOPEN_PAUSE.longest);
  }

  #show(news: Partial<PortStatus>): void {
    this.status = { ...this.status, ...news };
    this.changed();
  }

  /** A fault in one family's reader must not end the gateway. */
  #safely(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.host.log.debug({ err: error }, 'A driver failed.');
      const reason = `Reading ${this.setting.name} failed, which is a bug in motegate: ${messageOf(error).slice(0, 200)}`;
      this.host.problems.raise('driver_fault', reason, { lasts: HOUR });
    }
  }
}

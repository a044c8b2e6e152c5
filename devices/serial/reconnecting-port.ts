// Keeps one port open for as long as the gateway runs.
import { LIMITS } from '../../schemas/limits.js';
import type { SerialPortSetting } from '../../schemas/serial-port.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Host, Memory } from '../driver.js';
import { BaudSearch } from './baud-search.js';
import { type Connection, connectBridge, connectDevice } from './connect.js';
import { type Candidate, ProtocolDetector } from './detector.js';
import { deviceAt, deviceBehind, linksTo, type UdevLinks } from './udev-links.js';

export type PortStatus = { port: string; open: boolean; protocol: string | null; baud: number | null };

/** What is stored about a port, so that the next start need not detect it again. */
interface PortMemory {
  readonly protocol?: string;
  readonly baud?: number;
  readonly links?: UdevLinks;
}

const REOPEN_PAUSE = { first: 250, longest: 2_000 };
/** serialport can miss an unplugging between two reads, so the device file is also looked for this often. */
const PRESENCE_CHECK = 2_000;
/**
 * A port counts as working once it has been open this long. A busy bridge accepts and hangs up, which must not clear
 * its problem.
 */
const SETTLED = 1_000;
const HOUR = 3_600_000;

export class ReconnectingPort {
  status: PortStatus;
  readonly #memory: Memory;
  readonly #stopping = new AbortController();
  #attempt: Promise<void> | undefined;
  #disconnect: (() => Promise<void>) | undefined;
  #cancelTimer = () => {};
  #pause = REOPEN_PAUSE.first;
  #hasBeenOpen = false;

  constructor(
    private readonly setting: SerialPortSetting,
    private readonly candidates: readonly Candidate[],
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
    await this.#disconnect?.();
  }

  get #remembered(): PortMemory {
    return this.#memory.get<PortMemory>(this.setting.name) ?? {};
  }

  #remember(change: PortMemory): void {
    this.#memory.set(this.setting.name, { ...this.#remembered, ...change });
  }

  async #open(): Promise<void> {
    const { name, tcp, baud } = this.setting;
    if (tcp) return this.#listen(await connectBridge(tcp, this.#stopping.signal));

    // The first open uses the device that the name leads to. Later ones follow that adapter to wherever udev has put
    // it.
    const path = (!this.#hasBeenOpen && (await deviceAt(name))) || (await deviceBehind(this.#remembered.links)) || name;
    const speed = new BaudSearch(baud ?? this.#remembered.baud);
    const [links, isFile] = [await linksTo(name, path), await deviceAt(path)];
    const connection = await connectDevice(path, speed.baud);
    this.#hasBeenOpen = true;
    this.#remember({ links });
    this.#listen(connection, speed);
    if (isFile) this.#watch(path);
  }

  #listen(connection: Connection, speed?: BaudSearch): void {
    const { name, protocol: configured } = this.setting;
    const { stream } = connection;
    const { clock, log, problems } = this.host;
    let isOpen = true;
    const write = (bytes: string | Buffer) => {
      if (!isOpen || stream.writableLength > LIMITS.serialQueueBytes) return false;
      stream.write(bytes);
      return true;
    };
    const hints = { configured, previous: this.#remembered.protocol };
    const recognised = (protocol: string) => {
      log.info({ port: name, protocol, baud: speed?.baud }, 'A serial port has been recognised.');
      problems.clear('serial_noise', name);
      this.#remember({ protocol, baud: speed?.baud });
      this.#show({ protocol });
    };
    const unrecognised = (raw: string) => this.host.unread({ from: name, raw }, undefined);
    const detector = new ProtocolDetector({ name, write }, this.candidates, hints, clock, recognised, unrecognised);
    const cancelSettling = clock.after(SETTLED, () => {
      this.#pause = REOPEN_PAUSE.first;
      problems.clear('serial_port', name);
    });

    this.#disconnect = () => {
      cancelSettling();
      [isOpen, this.#disconnect] = [false, undefined];
      this.#cancelTimer();
      this.#safely(() => detector.close());
      this.#show({ open: false, protocol: null, baud: null });
      return connection.close();
    };
    stream.once('close', () => isOpen && this.#lose());
    stream.on('data', (bytes: Buffer) => {
      if (!isOpen) return;
      this.#safely(() => detector.read(bytes));
      if (detector.hasSentValidMessage) return problems.clear('serial_noise', name);
      if (!speed?.isWrong(bytes, clock.monotonic())) return;
      const advice = `Check its wiring, or give its speed, as in ${name}@9600.`;
      problems.raise('serial_noise', `Serial port ${name} gives only noise. ${advice}`, { subject: name, lasts: HOUR });
      if (this.setting.baud !== undefined) return;
      connection.setBaud?.(speed.next());
      this.#show({ baud: speed.baud });
    });
    this.#show({ open: true, protocol: configured ?? null, baud: speed?.baud ?? null });
  }

  #watch(path: string): void {
    const disconnect = this.#disconnect;
    this.#cancelTimer = this.host.clock.after(PRESENCE_CHECK, async () => {
      const isThere = await deviceAt(path);
      if (this.#disconnect !== disconnect) return;
      if (isThere) this.#watch(path);
      else this.#lose();
    });
  }

  #lose(): void {
    this.#attempt = this.#disconnect?.().then(() => this.#retry('It was unplugged or closed.'));
  }

  #retry(why: string): void {
    if (this.#stopping.signal.aborted) return;
    const { name } = this.setting;
    this.host.problems.raise('serial_port', `Serial port ${name} is not open. ${why}`, { subject: name });
    this.#cancelTimer = this.host.clock.after(this.#pause, () => this.start());
    this.#pause = Math.min(2 * this.#pause, REOPEN_PAUSE.longest);
  }

  #show(change: Partial<PortStatus>): void {
    this.status = { ...this.status, ...change };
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

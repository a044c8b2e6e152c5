// A Texas Instruments stick with Z-Stack 3.x.0, as its host sees it: ZNP frames over TCP, or over a pty.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { AF, Air, type Coordinator, ZDO } from './air.js';
import { type Bytes, bytes, eui, hexOf, u16, u32 } from './bytes.js';
import { Flash, type HeldNetwork } from './flash.js';

const [SYS, UTIL, BDB] = [1, 7, 15];
const [START, REPLY, INDICATION] = [0xfe, 0x60, 0x40];
const COORDINATOR = 9;
const VERSION = [2, 1, 2, 7, 1];
const OK = 0;

const checksum = (data: Buffer) => data.reduce((sum, byte) => sum ^ byte, 0);

export class SimulatedStick implements Coordinator {
  readonly flash = new Flash(`00124b00${randomBytes(4).toString('hex')}`);
  readonly endpoints = new Set<number>();
  /** By the address of the device that each is for. */
  readonly installCodes = new Map<string, string>();
  running: HeldNetwork | undefined;
  /** In dBm, once the host has set it. */
  transmitPower: number | undefined;
  /** Its firmware has hung: the port stays open, and nothing comes out. */
  mute = false;
  readonly #server = createServer((socket) => this.#attach(socket));
  #host: Socket | undefined;
  #bridge: ChildProcess | undefined;
  #port = 0;

  /** Given another stick's air, it takes that one's place among the same devices. */
  constructor(readonly air = new Air()) {
    air.coordinator = this;
  }

  get address(): Buffer {
    return this.flash.address;
  }

  get url(): string {
    return `tcp://127.0.0.1:${this.#port}`;
  }

  get hasHost(): boolean {
    return this.#host !== undefined;
  }

  /** It comes back on the port that it had before. */
  async plugIn(port = this.#port): Promise<this> {
    await once(this.#server.listen(port, '127.0.0.1'), 'listening');
    this.#port = (this.#server.address() as AddressInfo).port;
    return this;
  }

  /** Also appears as a serial port at `path`, until it is unplugged. Node has no ptys, so this takes socat. */
  async openPty(path: string): Promise<void> {
    this.#bridge = spawn('socat', [`pty,rawer,link=${path}`, `tcp:127.0.0.1:${this.#port},nodelay`], {
      stdio: 'ignore',
    });
    await Promise.all([once(this.#bridge, 'spawn'), once(this.#server, 'connection')]);
  }

  async unplug(): Promise<void> {
    const bridge = this.#bridge?.kill() ? once(this.#bridge, 'close') : undefined;
    this.#bridge = undefined;
    this.#host?.destroy();
    this.#reset();
    await Promise.all([bridge, new Promise((resolve) => this.#server.close(resolve))]);
  }

  indicate(subsystem: number, command: number, ...data: readonly Bytes[]): void {
    this.#write(INDICATION | subsystem, command, bytes(data));
  }

  #write(kind: number, command: number, data: Buffer): void {
    const frame = bytes(data.length, kind, command, data);
    if (!this.mute) this.#host?.write(bytes(START, frame, checksum(frame)));
  }

  #attach(socket: Socket): void {
    this.#host?.destroy();
    this.#host = socket.setNoDelay(true);
    let unread = Buffer.alloc(0);
    socket.on('error', () => {});
    socket.on('close', () => {
      if (this.#host === socket) this.#host = undefined;
    });
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 5) {
        const end = unread.readUInt8(1) + 5;
        if (unread[0] === START && unread.length < end) return;
        const isSound = unread[0] === START && checksum(unread.subarray(1, end)) === 0;
        if (isSound && !this.mute)
          this.#obey(unread.readUInt8(2) & 0x1f, unread.readUInt8(3), unread.subarray(4, end - 1));
        unread = unread.subarray(isSound ? end : 1);
      }
    });
  }

  #obey(subsystem: number, command: number, data: Buffer): void {
    const reply = (...answer: Bytes[]) => this.#write(REPLY | subsystem, command, bytes(answer));
    const is = (wanted: number, id: number) => subsystem === wanted && command === id;

    if (is(SYS, 0x00)) {
      this.#reset();
      return this.indicate(SYS, 0x80, 0, VERSION);
    }
    reply(this.#answer(subsystem, command, data));
    if (is(BDB, 0x05)) this.flash.form();
    if (is(BDB, 0x05) || is(ZDO, 0x40)) {
      this.running = this.flash.network;
      this.indicate(ZDO, 0xc0, COORDINATOR);
    } else if (is(BDB, 0x04)) this.installCodes.set(hexOf(data.subarray(1, 9)), data.toString('hex', 9));
    else if (is(SYS, 0x0f)) this.transmitPower = data.readInt8(1);
    else if (is(AF, 0x00)) this.endpoints.add(data.readUInt8());
    else if (is(AF, 0x01)) this.air.deliver(data);
    else if (is(AF, 0x02)) this.air.broadcast(data);
    else if (subsystem === ZDO && command <= 0x36) this.#ask(command, data);
  }

  /** herdsman tells of a removed device's leave only if it reads that together with the answer, so they share a write. */
  #ask(request: number, data: Buffer): void {
    this.#host?.cork();
    this.air.ask(request, data);
    this.#host?.uncork();
  }

  #answer(subsystem: number, command: number, data: Buffer): Bytes {
    const state = this.running ? COORDINATOR : 0;
    if (subsystem === SYS) {
      if (command === 0x01) return u16(0x0659);
      if (command === 0x02) return [VERSION, u32(20_240_710)];
      return command === 0x04 ? this.address : (this.flash.answer(command, data) ?? OK);
    }
    if (subsystem === UTIL && command === 0x00) return [OK, this.address, u16(0), 7, state, 0];
    if (subsystem === UTIL && command === 0x4a) return [u16(0xfffe), u16(0), 0xff];
    if (subsystem === ZDO && command === 0x4a) return [OK, data.subarray(1), 0];
    if (subsystem !== ZDO || command !== 0x50) return OK;
    const { panId = 0xffff, extendedPanId = '0'.repeat(16), channel = 0 } = this.running ?? {};
    return [u16(0), state, u16(panId), u16(0), eui(extendedPanId), Buffer.alloc(8), channel];
  }

  #reset(): void {
    this.flash.boot();
    this.running = undefined;
    this.endpoints.clear();
  }
}

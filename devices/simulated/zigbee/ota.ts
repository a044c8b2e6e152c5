// The client of the OTA Upgrade cluster, and the files that it takes.
import { createHash } from 'node:crypto';
import { type Bytes, bytes, u16, u32 } from './bytes.js';
import { CLUSTER, type Frame, STATUS } from './zcl.js';

export interface Firmware {
  readonly manufacturerCode: number;
  readonly imageType: number;
  readonly fileVersion: number;
}

interface Radio {
  command(cluster: number, command: number, ...body: readonly Bytes[]): void;
  restart(): void;
}

const COMMAND = { notify: 0, query: 1, queryResponse: 2, block: 3, blockResponse: 5, end: 6, endResponse: 7 } as const;
const INVALID_IMAGE = 0x96;
const HEADER_LENGTH = 56;
const BLOCK_SIZE = 64;
const RETRY_DELAY = 700;
const SIGNATURE_LENGTH = 32;

const idOf = (one: Firmware) => [u16(one.manufacturerCode), u16(one.imageType), u32(one.fileVersion)];
const signatureOf = (code: Buffer) => createHash('sha256').update(code).digest();

/** Makes an OTA file. The code is followed by a hash, which stands for the signature that a real device checks. */
export function otaFile(firmware: Firmware, code: Buffer): Buffer {
  const element = bytes(u16(0), u32(code.length + SIGNATURE_LENGTH), code, signatureOf(code));
  const start = [u32(0x0beef11e), u16(0x0100), u16(HEADER_LENGTH), u16(0)];
  return bytes(start, idOf(firmware), u16(2), Buffer.alloc(32), u32(HEADER_LENGTH + element.length), element);
}

export class OtaClient {
  /** The file that it last installed. */
  installed: Buffer | undefined;
  /** The offsets of the blocks that it has taken, in order. */
  readonly offsets: number[] = [];
  /** Says whether the block at an offset is lost on its way. */
  loses = (_offset: number) => false;
  /** Its bootloader goes back to the old firmware. */
  rollsBack = false;
  #download: { readonly firmware: Firmware; readonly size: number; data: Buffer } | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly radio: Radio,
    public running: Firmware,
  ) {}

  get isDownloading(): boolean {
    return this.#download !== undefined;
  }

  /** Asks for an image, as a device does now and then. It drops a download that is under way, as after a power cut. */
  query(): void {
    this.#stop();
    this.radio.command(CLUSTER.ota, COMMAND.query, 0, idOf(this.running));
  }

  receive({ command, body }: Frame): void {
    const download = this.#download;
    if (!download) {
      if (command === COMMAND.notify) this.query();
      if (command !== COMMAND.queryResponse || body[0] !== STATUS.success) return;
      const firmware = { ...this.running, fileVersion: body.readUInt32LE(5) };
      this.#download = { firmware, size: body.readUInt32LE(9), data: Buffer.alloc(0) };
      this.#ask();
    } else if (command === COMMAND.blockResponse) {
      if (body[0] !== STATUS.success) return this.#stop();
      const offset = body.readUInt32LE(9);
      if (offset !== download.data.length || this.loses(offset)) return;
      this.offsets.push(offset);
      download.data = Buffer.concat([download.data, body.subarray(14, 14 + body.readUInt8(13))]);
      this.#ask();
    } else if (command === COMMAND.endResponse) {
      this.#stop();
      if (!this.rollsBack) [this.installed, this.running] = [download.data, download.firmware];
      setTimeout(() => this.radio.restart(), body.readUInt32LE(12) * 1000).unref();
    }
  }

  /** Asks for the next block or for leave to install, and again until it is answered. */
  #ask(): void {
    if (!this.#download) return;
    const { firmware, size, data } = this.#download;
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => this.#ask(), RETRY_DELAY).unref();
    if (data.length < size)
      return this.radio.command(CLUSTER.ota, COMMAND.block, 0, idOf(firmware), u32(data.length), BLOCK_SIZE);
    const code = data.subarray(HEADER_LENGTH + 6, -SIGNATURE_LENGTH);
    const isSound = signatureOf(code).equals(data.subarray(-SIGNATURE_LENGTH));
    this.radio.command(CLUSTER.ota, COMMAND.end, isSound ? STATUS.success : INVALID_IMAGE, idOf(firmware));
    if (!isSound) this.#stop();
  }

  #stop(): void {
    clearTimeout(this.#retry);
    this.#download = undefined;
  }
}

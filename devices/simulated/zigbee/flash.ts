// Z-Stack's non-volatile memory, which is where a stick keeps its network.
import { randomBytes } from 'node:crypto';
import { bytes, eui, hexOf, u16, u32 } from './bytes.js';

export interface HeldNetwork {
  readonly panId: number;
  readonly extendedPanId: string;
  readonly channel: number;
  readonly key: string;
}

const ITEM = {
  address: 0x01,
  startup: 0x03,
  nib: 0x21,
  extendedPanId: 0x2d,
  activeKey: 0x3a,
  alternateKey: 0x3b,
  linkKeys: 0x4c,
  configured: 0x60,
  key: 0x62,
  alignment: 0x82,
  panId: 0x83,
  channels: 0x84,
  seed: 0x101,
} as const;

/** Offsets in the network information base. */
const NIB = { length: 116, security: 12, channel: 24, panId: 36, channels: 40, extendedPanId: 57 } as const;

/** Addresses, trust centre keys, application keys and frame counters: the table's id, its rows and their size. */
const TABLES = [
  [1, 8, 12],
  [4, 4, 20],
  [6, 2, 24],
  [7, 2, 12],
] as const;

const ERASE = 3;
const CREATED = 9;
const FAILED = 10;

export class Flash {
  readonly #items = new Map<number, Buffer>();
  readonly #rows = new Map<string, Buffer>();

  constructor(private readonly factoryAddress: string) {
    this.#erase();
  }

  get address(): Buffer {
    return this.#item(ITEM.address);
  }

  get network(): HeldNetwork | undefined {
    const nib = this.#items.get(ITEM.nib);
    if (!nib) return undefined;
    return {
      panId: nib.readUInt16LE(NIB.panId),
      extendedPanId: hexOf(nib.subarray(NIB.extendedPanId, NIB.extendedPanId + 8)),
      channel: nib.readUInt8(NIB.channel),
      key: this.#item(ITEM.activeKey).toString('hex', 1, 17),
    };
  }

  /** Fills the memory as if a host had formed this network on the stick. */
  hold({ panId, extendedPanId, channel, key }: HeldNetwork): void {
    this.#items.set(ITEM.panId, u16(panId));
    this.#items.set(ITEM.extendedPanId, eui(extendedPanId));
    this.#items.set(ITEM.channels, u32(1 << channel));
    this.#items.set(ITEM.key, Buffer.from(key, 'hex'));
    this.#items.set(ITEM.configured, bytes(0x55));
    this.form();
  }

  /** Makes a network of what the host has written. */
  form(): void {
    const nib = Buffer.alloc(NIB.length);
    nib[NIB.security] = 5;
    nib[NIB.channel] = Math.log2(this.#item(ITEM.channels).readUInt32LE());
    for (const field of ['panId', 'channels', 'extendedPanId'] as const) this.#item(ITEM[field]).copy(nib, NIB[field]);
    this.#items.set(ITEM.nib, nib);
    for (const id of [ITEM.activeKey, ITEM.alternateKey]) this.#items.set(id, bytes(0, this.#item(ITEM.key), 0));
  }

  boot(): void {
    if (this.#item(ITEM.startup)[0] === ERASE) this.#erase();
  }

  /** Answers the SYS commands that concern memory. */
  answer(command: number, data: Buffer): Buffer | undefined {
    if (command >= 0x32 && command <= 0x34) return this.#answerForRow(command, data);
    if (data.length < 2) return undefined;
    const id = data.readUInt16LE();
    const item = this.#items.get(id);
    switch (command) {
      case 0x07:
        if (!item) this.#items.set(id, Buffer.concat([data.subarray(5)], data.readUInt16LE(2)));
        return bytes(item ? 0 : CREATED);
      case 0x12:
        return bytes(this.#items.delete(id) ? 0 : CREATED);
      case 0x13:
        return u16(item?.length ?? 0);
      case 0x1c: {
        const part = item?.subarray(data.readUInt16LE(2)).subarray(0, 240);
        return part ? bytes(0, part.length, part) : bytes(FAILED, 0);
      }
      case 0x1d:
        if (item) data.copy(item, data.readUInt16LE(2), 6);
        return bytes(item ? 0 : FAILED);
      default:
        return undefined;
    }
  }

  #answerForRow(command: number, data: Buffer): Buffer {
    const row = this.#rows.get(`${data.readUInt16LE(1)}/${data.readUInt16LE(3)}`);
    if (command === 0x32) return u32(row?.length ?? 0);
    if (!row) return bytes(FAILED, 0);
    if (command === 0x33) return bytes(0, row.length, row);
    data.copy(row, data.readUInt16LE(5), 8);
    return bytes(0);
  }

  #item(id: number): Buffer {
    return this.#items.get(id) ?? Buffer.alloc(0);
  }

  #erase(): void {
    this.#items.clear();
    this.#items.set(ITEM.address, eui(this.factoryAddress));
    this.#items.set(ITEM.alignment, Buffer.alloc(24));
    this.#items.set(ITEM.seed, randomBytes(16));
    this.#items.set(ITEM.linkKeys, bytes(u16(0), Array(3).fill([u16(0xfffe), u32(0)])));
    for (const [table, rows, size] of TABLES) {
      for (let row = 0; row < rows; row++) this.#rows.set(`${table}/${row}`, Buffer.alloc(size));
    }
  }
}

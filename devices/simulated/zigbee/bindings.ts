// A device's binding table: where each of its clusters sends its frames.
import { type Bytes, hexOf } from './bytes.js';

export type Destination = { readonly group: number } | { readonly address: string; readonly endpoint: number };

const STATUS = { success: 0x00, noEntry: 0x88, tableFull: 0x8c } as const;
const GROUP_MODE = 1;
const ROWS_PER_FRAME = 3;

/** Z-Stack's host pads a group's number to the length of an address and an endpoint. On the air it has two bytes. */
const rowOf = (request: Buffer) => Buffer.from(request.subarray(0, request[11] === GROUP_MODE ? 14 : 21));

export class BindingTable {
  capacity = 32;
  /** Each row is the source's address and endpoint, the cluster, and the destination with its mode. */
  #rows: Buffer[] = [];

  destinationsOf(cluster: number, endpoint?: number): Destination[] {
    return this.#rows
      .filter((row) => row.readUInt16LE(9) === cluster && (endpoint === undefined || row[8] === endpoint))
      .map((row) =>
        row[11] === GROUP_MODE
          ? { group: row.readUInt16LE(12) }
          : { address: hexOf(row.subarray(12, 20)), endpoint: row.readUInt8(20) },
      );
  }

  /** Gives the status of the answer, as `unbind` does. */
  bind(request: Buffer): number {
    const row = rowOf(request);
    if (this.#rows.some((other) => other.equals(row))) return STATUS.success;
    if (this.#rows.length >= this.capacity) return STATUS.tableFull;
    this.#rows.push(row);
    return STATUS.success;
  }

  unbind(request: Buffer): number {
    const before = this.#rows.length;
    this.#rows = this.#rows.filter((row) => !row.equals(rowOf(request)));
    return this.#rows.length < before ? STATUS.success : STATUS.noEntry;
  }

  page(start: number): Bytes {
    const rows = this.#rows.slice(start, start + ROWS_PER_FRAME);
    return [this.#rows.length, start, rows.length, rows];
  }

  clear(): void {
    this.#rows = [];
  }
}

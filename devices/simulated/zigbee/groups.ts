// The Groups cluster: which of a device's endpoints listen to which group numbers.
import { type Bytes, u16 } from './bytes.js';
import { type Frame, STATUS } from './zcl.js';

const COMMAND = { add: 0x00, getMembership: 0x02, remove: 0x03, removeAll: 0x04 } as const;

export class GroupTable {
  capacity = 8;
  #rows: { readonly endpoint: number; readonly group: number }[] = [];

  get numbers(): number[] {
    return this.#rows.map(({ group }) => group);
  }

  endpointsIn(number: number): number[] {
    return this.#rows.filter(({ group }) => group === number).map(({ endpoint }) => endpoint);
  }

  add(endpoint: number, group: number): number {
    if (this.endpointsIn(group).includes(endpoint)) return STATUS.duplicate;
    if (this.#rows.length >= this.capacity) return STATUS.noSpace;
    this.#rows.push({ endpoint, group });
    return STATUS.success;
  }

  clear(): void {
    this.#rows = [];
  }

  /** Gives the body of the response, for a command that has one. */
  obey(endpoint: number, { command, body }: Frame): Bytes | undefined {
    const own = this.#rows.filter((row) => row.endpoint === endpoint);
    if (command === COMMAND.getMembership)
      return [this.capacity - this.#rows.length, own.length, own.map(({ group }) => u16(group))];
    if (command === COMMAND.removeAll) this.#rows = this.#rows.filter((row) => !own.includes(row));
    if (command !== COMMAND.add && command !== COMMAND.remove) return undefined;
    const group = body.readUInt16LE();
    if (command === COMMAND.add) return [this.add(endpoint, group), u16(group)];
    const found = own.find((row) => row.group === group);
    this.#rows = this.#rows.filter((row) => row !== found);
    return [found ? STATUS.success : STATUS.notFound, u16(group)];
  }
}

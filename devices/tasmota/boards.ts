import type { Binding } from '../../schemas/report.js';
import { maySpeakFor } from '../account.js';
import type { Host, Memory } from '../driver.js';
import type { Layout } from './layout.js';

/** What is remembered of one device. It is stored in this form, so its field names must not change. */
export interface Board extends Layout {
  readonly address: string;
  /** The account that the device was first heard from. Once there is a node, the node's account counts instead. */
  readonly account: string;
  readonly mac?: string;
  /** The device has cleared its retained LWT, as it does before it moves to other topics. */
  readonly vacated?: boolean;
  readonly name?: string;
  readonly model?: string;
  readonly firmware?: string;
  /** Its StateText for off, on, toggle and hold. */
  readonly words?: readonly string[];
  readonly online?: string;
  readonly offline?: string;
  /** Its SwitchText for each switch. */
  readonly switches?: readonly string[];
  /** The topic prefix under which its switches send commands. Empty if it has no SwitchTopic. */
  readonly switchPrefix?: string;
  /** The same for its buttons and its ButtonTopic. It is undefined until the device has been asked. */
  readonly buttonPrefix?: string;
  /** The numbers of the shutters for which 0 is open. */
  readonly invertedShutters?: readonly number[];
  readonly temperatureUnit?: string;
  readonly pressureUnit?: string;
  /** Its TelePeriod, in seconds. */
  readonly period?: number;
  readonly sleeps?: boolean;
  readonly sleepSeconds?: number;
}

export const bindingOf = ({ address }: Board): Binding => ({ family: 'tasmota', source: 'mqtt', address });
const keysOf = ({ cmnd, stat, tele, mac }: Layout & { mac?: string }) => [tele, stat, cmnd, ...(mac ? [mac] : [])];

/** Every known device, by its address, by each of its prefixes and by its MAC. */
export class Boards {
  readonly #memory: Memory;
  readonly #addresses = new Map<string, string>();

  constructor(private readonly host: Host) {
    this.#memory = host.memory('tasmota');
    for (const board of this.#all()) this.#index(board);
  }

  at(address: string): Board | undefined {
    return this.#memory.get<Board>(address);
  }

  /** `key` is a prefix or a MAC. */
  on(key: string): Board | undefined {
    const address = this.#addresses.get(key);
    return address === undefined ? undefined : this.at(address);
  }

  hasNode(board: Board): boolean {
    return this.host.node(bindingOf(board)) !== undefined;
  }

  maySpeakFor(account: string, board: Board): boolean {
    return maySpeakFor(this.host, bindingOf(board), board.account, account);
  }

  /**
   * Finds the device that uses these topics: a known one, one that has moved to them, or else a new one. Nothing is
   * saved.
   */
  resolve(layout: Layout, account: string, mac?: string): Board {
    const isOwn = (board: Board | undefined) => board !== undefined && this.maySpeakFor(account, board);
    const hasMoved = (board: Board | undefined) =>
      board?.topic === layout.topic && (board.vacated || (mac !== undefined && (board.mac ?? mac) === mac));
    const known =
      [this.on(layout.tele), this.on(layout.stat)].find(isOwn) ??
      [this.on(mac ?? ''), this.at(layout.topic)].filter(isOwn).find(hasMoved);
    // On Node 20 a spread would give each board a hidden class of its own, which is slow to read.
    if (known) return Object.assign({}, known, layout, { vacated: false });
    // Two devices may have one Topic, each under a FullTopic of its own.
    let address = layout.topic;
    for (let n = 2; this.at(address); n++) address = `${layout.topic}#${n}`;
    return Object.assign({}, layout, { address, account });
  }

  /** Stores a device, and says whether there was room for it. */
  save(board: Board): boolean {
    const before = this.at(board.address);
    if (!this.#memory.set(board.address, board)) return false;
    if (before) this.#unindex(before);
    for (const key of keysOf(board)) {
      const rival = this.on(key);
      if (!rival || rival.address === board.address) continue;
      if (!this.hasNode(rival)) this.#delete(rival);
      else if (key === rival.mac) this.save({ ...rival, mac: undefined });
    }
    this.#index(board);
    return true;
  }

  /**
   * A device that has a MAC stays remembered, since only its next discovery could restore what is known of it. It
   * claims no topic without a node.
   */
  forget(address: string): void {
    const board = this.at(address);
    if (board && !board.mac) this.#delete(board);
  }

  /** The device has withdrawn its discovery. */
  withdraw(board: Board): void {
    if (!this.hasNode(board)) this.#delete(board);
  }

  #all(): Board[] {
    return [...this.#memory.keys()].flatMap((address) => this.at(address) ?? []);
  }

  #delete(board: Board): void {
    this.#unindex(board);
    this.#memory.delete(board.address);
  }

  #index(board: Board): void {
    for (const key of keysOf(board)) if (!this.#addresses.has(key)) this.#addresses.set(key, board.address);
  }

  #unindex(board: Board): void {
    for (const key of keysOf(board)) if (this.#addresses.get(key) === board.address) this.#addresses.delete(key);
  }
}

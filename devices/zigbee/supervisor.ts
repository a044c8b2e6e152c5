// Keeps the stick open: starts a child, shows how it fares, and starts another when it ends.
import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Failure } from '../../schemas/payloads.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Host } from '../driver.js';
import type { Network } from './files.js';
import type { Launch, News, Stick } from './messages.js';
import { type Ending, RadioProcess } from './process.js';
import { randomNetwork, type Vault } from './vault.js';

export const STICK_STATES = ['starting', 'online', 'offline', 'refused'] as const;

/** What an admin may order: to write the stored network onto the stick, or a new one. */
export const NETWORK_ORDERS = ['restore', 'new'] as const;
export type NetworkOrder = (typeof NETWORK_ORDERS)[number];

const PAUSE = { first: 1_000, longest: 30_000 };
/** A run this long has shown that the stick works, so the next pause is short again. */
const STEADY_RUN = 60_000;
const DISK_PATIENCE = 10_000;
const HOUR = 3_600_000;

const REFUSALS = {
  foreign:
    'It holds another network, which motegate leaves alone. To take that one over, stop and run ' +
    '"motegate import zigbee2mqtt". To erase it, set zigbee_network to "restore" (this gateway\'s network) or "new".',
  blank:
    'It is blank, and there is no backup of the old stick. Put the old one back, or set zigbee_network to "restore" ' +
    '(the same key, which most devices accept) or "new".',
};

interface Listener {
  hear(news: News): void;
  online(radio: RadioProcess): void;
  /** These devices belonged to a network that has been given up. */
  abandoned(addresses: readonly string[]): void;
}

export class Supervisor {
  #state: (typeof STICK_STATES)[number] = 'starting';
  #radio: RadioProcess | undefined;
  #pause = PAUSE.first;
  /** Rises when the attempt that is under way is no longer wanted. */
  #turn = 0;
  #cancelRetry = () => {};
  readonly #waiting: ((failure?: Failure) => void)[] = [];

  constructor(
    private readonly host: Host,
    private readonly vault: Vault,
    private readonly options: { readonly stick: Stick; readonly channel: number },
    private readonly listener: Listener,
  ) {}

  /** The child, while the stick is online. */
  get radio(): RadioProcess | undefined {
    return this.#state === 'online' ? this.#radio : undefined;
  }

  /** Waits for a start that is under way, and says why the stick cannot be used. */
  async ready(): Promise<Failure | undefined> {
    if (this.#state === 'starting') return new Promise((resolve) => this.#waiting.push(resolve));
    if (this.radio) return undefined;
    return { code: 'unreachable', reason: `The Zigbee stick is ${this.#state}. The gateway's problems say why.` };
  }

  start(): void {
    this.#show('starting');
    void this.#attempt();
  }

  /** An order holds for one attempt, so that it never falls on a stick that is plugged in later. */
  async obey(order: NetworkOrder): Promise<Failure | undefined> {
    await this.ready();
    if (this.#state === 'starting') return { code: 'conflict', reason: 'Another order for the stick is under way.' };
    this.#show('starting');
    const turn = this.#turn + 1;
    await this.#halt();
    if (turn === this.#turn) void this.#attempt(order);
    return this.ready();
  }

  async stop(): Promise<void> {
    this.#state = 'offline';
    await this.#halt();
    this.#settle({ code: 'unreachable', reason: 'The gateway is stopping.' });
  }

  async #halt(): Promise<void> {
    this.#turn++;
    this.#cancelRetry();
    await this.#radio?.stop();
  }

  async #attempt(order?: NetworkOrder): Promise<void> {
    const { clock, problems } = this.host;
    const [turn, began] = [this.#turn, clock.monotonic()];
    const { reason, refusal } = await this.#run(turn, order).catch((error): Ending => ({ reason: messageOf(error) }));
    if (turn !== this.#turn) return;

    if (this.#state === 'online' && clock.monotonic() - began > STEADY_RUN) this.#pause = PAUSE.first;
    const problem = `The Zigbee stick at ${this.options.stick.path} cannot be used. ${refusal ? REFUSALS[refusal] : reason}`;
    problems.raise('zigbee', problem);
    this.#show(refusal ? 'refused' : 'offline');
    this.#settle({ code: 'unreachable', reason: problem });
    this.#cancelRetry = clock.after(this.#pause, () => void this.#attempt());
    this.#pause = Math.min(PAUSE.longest, this.#pause * 2);
  }

  async #run(turn: number, order?: NetworkOrder): Promise<Ending> {
    const { stick } = this.options;
    // Loading herdsman to learn this would cost a small board seconds of work at each try.
    if (isAbsolute(stick.path) && process.platform !== 'win32' && !existsSync(stick.path)) {
      return { reason: 'There is no such port. Is it plugged in?' };
    }
    const network = order === 'new' ? await this.#newNetwork() : await this.#storedNetwork();
    // A network that was formed before its key reached the disk would be lost in a power cut.
    if (!this.vault.isInUse && !(await this.#stored())) return { reason: 'Its key cannot be stored. Check the disk.' };
    if (turn !== this.#turn) return { reason: 'It was stopped.' };

    const hasDevices = order !== 'new' && this.vault.devices.length > 0;
    const launch: Launch = { stick, folder: this.vault.folder, network, hasDevices, overwrite: order !== undefined };
    const isStored = () => network.key === this.vault.network?.key;
    const radio = new RadioProcess(launch, this.host.clock, (news) => {
      if (news.type === 'online') return turn === this.#turn ? this.#online(radio, network, news.how) : undefined;
      if (news.type !== 'files') this.listener.hear(news);
      else if (isStored()) {
        this.vault.keep(news.files);
        // A device that has joined believes that it is paired, so the copy does not linger.
        this.host.whenStored(() => {});
      }
    });
    this.#radio = radio;
    const ending = await radio.ended;
    if (!isStored()) await this.vault.lay(this.vault.files);
    // The next run puts the good copy of the database back, and finds the stick in order.
    return order && ending.formedAgain ? this.#run(turn) : ending;
  }

  #stored(): Promise<boolean> {
    return new Promise((resolve) => {
      const cancel = this.host.clock.after(DISK_PATIENCE, () => resolve(false));
      this.host.whenStored(() => {
        cancel();
        resolve(true);
      });
    });
  }

  async #storedNetwork(): Promise<Network> {
    const { network, mended } = await this.vault.prepare(this.options.channel);
    for (const subject of mended) {
      const reason = `${subject} was damaged or out of date, and has been set aside for the last good copy.`;
      this.host.problems.raise('zigbee_file', reason, { subject, lasts: HOUR });
    }
    return network;
  }

  /** The old network stays the stored one until the new one runs, so an order that fails costs nothing. */
  async #newNetwork(): Promise<Network> {
    await this.vault.lay({});
    return randomNetwork(this.options.channel);
  }

  #online(radio: RadioProcess, network: Network, how: string): void {
    if (network.key !== this.vault.network?.key) {
      this.listener.abandoned(this.vault.devices);
      this.vault.replace(network);
    }
    this.host.log.info({ channel: network.channel }, `The Zigbee network was ${how}.`);
    this.host.problems.clear('zigbee');
    this.#show('online');
    this.listener.online(radio);
    this.#settle();
  }

  #show(state: (typeof STICK_STATES)[number]): void {
    this.#state = state;
    this.host.gateway.show('zigbee', state);
  }

  #settle(failure?: Failure): void {
    for (const resolve of this.#waiting.splice(0)) resolve(failure);
  }
}

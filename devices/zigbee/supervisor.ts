// Keeps the stick open: starts a child, shows its state, and starts another when it ends.
import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Failure } from '../../schemas/payloads.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Host } from '../driver.js';
import type { Files, Network } from './files.js';
import { type Exit, HerdsmanProcess } from './herdsman-process.js';
import { type NetworkStore, randomNetwork } from './network-store.js';
import type { DriverApi, SiteSettings, StartOptions, StartResult } from './rpc.js';

export const STICK_STATES = ['starting', 'online', 'offline', 'refused'] as const;

/** What an admin may have written onto the stick: the stored network, or a new one. */
export const NETWORK_ACTIONS = ['restore', 'new'] as const;
export type NetworkAction = (typeof NETWORK_ACTIONS)[number];

const RETRY_DELAY = { first: 1_000, longest: 30_000 };
/** A run this long has shown that the stick works, so the next retry comes soon again. */
const STEADY_RUN = 60_000;
const DISK_TIMEOUT = 10_000;
const HOUR = 3_600_000;

const REFUSALS = {
  foreign:
    'It holds another network, which motegate leaves alone. To take that one over, stop and run ' +
    '"motegate import zigbee2mqtt". To erase it, set zigbee_network to "restore" (this gateway\'s network) or "new".',
  blank:
    'It is blank, and there is no backup of the old stick. Put the old one back, or set zigbee_network to "restore" ' +
    '(the same key, which most devices accept) or "new".',
};

interface SupervisorListener {
  /** Takes the child's calls that are about devices. */
  readonly events: Omit<DriverApi, 'online' | 'failed' | 'files'>;
  /** A child is about to start, with the settings that this gives. */
  starting(): SiteSettings;
  online(child: HerdsmanProcess): void;
  /** These devices belonged to a network that has been given up. */
  abandoned(addresses: readonly string[]): void;
}

export class Supervisor {
  #state: (typeof STICK_STATES)[number] = 'starting';
  #child: HerdsmanProcess | undefined;
  #retryDelay = RETRY_DELAY.first;
  /** Counts the stops. An attempt that began in an earlier generation is no longer wanted. */
  #generation = 0;
  #cancelRetry = () => {};
  readonly #waiting: ((failure?: Failure) => void)[] = [];

  constructor(
    private readonly host: Host,
    private readonly networks: NetworkStore,
    private readonly options: Pick<StartOptions, 'stick' | 'transmitPower' | 'converters' | 'raw'> & {
      readonly channel: number;
    },
    private readonly listener: SupervisorListener,
  ) {}

  /** The child, while the stick is online. */
  get child(): HerdsmanProcess | undefined {
    return this.#state === 'online' ? this.#child : undefined;
  }

  /** Waits for a start that is under way, and says why the stick cannot be used. */
  async ready(): Promise<Failure | undefined> {
    if (this.#state === 'starting') return new Promise((resolve) => this.#waiting.push(resolve));
    if (this.child) return undefined;
    return { code: 'unreachable', reason: `The Zigbee stick is ${this.#state}. The gateway's problems say why.` };
  }

  start(): void {
    this.#show('starting');
    void this.#attempt();
  }

  /** An admin's action holds for one attempt, so that it never erases a stick that is plugged in later. */
  async apply(action: NetworkAction): Promise<Failure | undefined> {
    await this.ready();
    if (this.#state === 'starting') return { code: 'conflict', reason: 'Another order for the stick is under way.' };
    this.#show('starting');
    const generation = this.#generation + 1;
    await this.#halt();
    if (generation === this.#generation) void this.#attempt(action);
    return this.ready();
  }

  async stop(): Promise<void> {
    this.#state = 'offline';
    await this.#halt();
    this.#wakeWaiting({ code: 'unreachable', reason: 'The gateway is stopping.' });
  }

  async #halt(): Promise<void> {
    this.#generation++;
    this.#cancelRetry();
    await this.#child?.stop();
  }

  async #attempt(action?: NetworkAction): Promise<void> {
    const { clock, problems } = this.host;
    const [generation, began] = [this.#generation, clock.monotonic()];
    const { reason, refusal } = await this.#run(generation, action).catch(
      (error): Exit => ({ reason: messageOf(error) }),
    );
    if (generation !== this.#generation) return;

    if (this.#state === 'online' && clock.monotonic() - began > STEADY_RUN) this.#retryDelay = RETRY_DELAY.first;
    const problem = `The Zigbee stick at ${this.options.stick.path} cannot be used. ${refusal ? REFUSALS[refusal] : reason}`;
    problems.raise('zigbee', problem);
    this.#show(refusal ? 'refused' : 'offline');
    this.#wakeWaiting({ code: 'unreachable', reason: problem });
    this.#cancelRetry = clock.after(this.#retryDelay, () => void this.#attempt());
    this.#retryDelay = Math.min(RETRY_DELAY.longest, this.#retryDelay * 2);
  }

  async #run(generation: number, action?: NetworkAction): Promise<Exit> {
    const { stick, transmitPower, converters } = this.options;
    // Loading herdsman only to find the port missing would cost a small board seconds of work at each try.
    if (isAbsolute(stick.path) && process.platform !== 'win32' && !existsSync(stick.path)) {
      return { reason: 'There is no such port. Is it plugged in?' };
    }
    const network = action === 'new' ? await this.#newNetwork() : await this.#storedNetwork();
    // A network that was formed before its key reached the disk would be lost in a power cut.
    if (!this.networks.isInUse && !(await this.#stored()))
      return { reason: 'Its key cannot be stored. Check the disk.' };
    if (generation !== this.#generation) return { reason: 'It was stopped.' };

    const hasDevices = action !== 'new' && this.networks.devices.length > 0;
    const options: StartOptions = {
      stick,
      transmitPower,
      converters,
      site: this.listener.starting(),
      folder: this.networks.folder,
      network,
      hasDevices,
      overwrite: action !== undefined,
      raw: this.options.raw,
    };
    const isStored = () => network.key === this.networks.network?.key;
    const files = (copies: Files) => {
      if (!isStored()) return;
      this.networks.update(copies);
      // A device that has joined believes that it is paired, so the copies are committed at once.
      this.host.whenStored(() => {});
    };
    const child: HerdsmanProcess = new HerdsmanProcess(options, this.host.clock, {
      ...this.listener.events,
      online: (result) => generation === this.#generation && this.#online(child, network, result),
      files,
    });
    this.#child = child;
    const exit = await child.exited;
    this.listener.events.raw({ type: 'network' });
    if (!isStored()) await this.networks.writeFiles(this.networks.files);
    // The next run puts the good copy of the database back, and finds the network on the stick.
    return action && exit.formedAgain ? this.#run(generation) : exit;
  }

  #stored(): Promise<boolean> {
    return new Promise((resolve) => {
      const cancel = this.host.clock.after(DISK_TIMEOUT, () => resolve(false));
      this.host.whenStored(() => {
        cancel();
        resolve(true);
      });
    });
  }

  async #storedNetwork(): Promise<Network> {
    const { network, repaired } = await this.networks.prepare(this.options.channel);
    for (const subject of repaired) {
      const reason = `${subject} was damaged or out of date, and has been set aside for the last good copy.`;
      this.host.problems.raise('zigbee_file', reason, { subject, lasts: HOUR });
    }
    return network;
  }

  /** The old network stays the stored one until the new one runs, so a failure costs nothing. */
  async #newNetwork(): Promise<Network> {
    await this.networks.writeFiles({});
    return randomNetwork(this.options.channel);
  }

  #online(child: HerdsmanProcess, network: Network, result: StartResult): void {
    if (network.key !== this.networks.network?.key) {
      this.listener.abandoned(this.networks.devices);
      this.networks.replace(network);
    }
    this.host.log.info({ channel: network.channel }, `The Zigbee network was ${result}.`);
    this.host.problems.clear('zigbee');
    this.#show('online');
    this.listener.online(child);
    this.#wakeWaiting();
  }

  #show(state: (typeof STICK_STATES)[number]): void {
    this.#state = state;
    this.host.gateway.show('zigbee', state);
  }

  #wakeWaiting(failure?: Failure): void {
    for (const resolve of this.#waiting.splice(0)) resolve(failure);
  }
}

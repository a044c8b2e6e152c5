// A running network: hands herdsman's events and the driver's calls to the device or the part that they concern.
import { isDeepStrictEqual } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import type { Controller, Models } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { RawMessage, Translation } from '../../../schemas/zigbee-raw.js';
import type { DriverApi, Offer, PermitJoin, SiteSettings, StartOptions, StartResult } from '../rpc.js';
import { devicesOf, openController } from './controller.js';
import { Debounced } from './debounced.js';
import { addressOf, DriverLink } from './driver-link.js';
import { loadExternalConverters } from './external-converters.js';
import { FileWriter } from './file-writer.js';
import { FirmwareServer } from './firmware-server.js';
import { planGroupcasts } from './groups/groupcast.js';
import { confirmLeaving, markLeaving } from './groups/members.js';
import { silentTargetsOf } from './groups/silent-targets.js';
import { GroupSync } from './groups/sync.js';
import { internalsOf } from './internals.js';
import { JoinWindow } from './join-window.js';
import { PairedDevice } from './paired-device.js';
import { RawDevices } from './raw/raw-devices.js';
import { translate } from './raw/translate.js';
import { redact } from './redact.js';
import { StickWatchdog } from './stick-watchdog.js';
import { Topology } from './topology.js';
import { TransmitGate } from './transmit-gate.js';

const MINUTE = 60_000;
/** Devices that are read at once after a start. One that is gone must neither hold up the rest nor fill the stick's queue. */
const READS_AT_ONCE = 4;
const BLOCKED = {
  reason: 'It is on the blocklist.',
  advice: "To let it in, take it off the gateway's zigbee_blocklist.",
};

export class RunningNetwork {
  readonly firmware: FirmwareServer;
  readonly #devices = new Map<string, PairedDevice>();
  readonly #files: FileWriter;
  readonly #link: DriverLink;
  readonly #gate = new TransmitGate();
  readonly #joinWindow: JoinWindow;
  readonly #watchdog: StickWatchdog;
  readonly #topology: Topology;
  readonly #backup = new Debounced(() => this.#files.backUp());
  readonly #groups: GroupSync;
  #site: SiteSettings;
  #online = false;
  #stopped: Promise<void> | undefined;

  private constructor(
    private readonly controller: Controller,
    private readonly driver: DriverApi,
    { folder, site, raw }: StartOptions,
  ) {
    this.#site = site;
    this.#files = new FileWriter(controller, folder, driver);
    const convertersOf = ({ ieeeAddr }: Models.Device) => this.#devices.get(ieeeAddr)?.converters;
    this.#link = new DriverLink(
      driver,
      this.#files,
      raw ? new RawDevices(controller, convertersOf, driver.raw) : undefined,
    );
    this.#joinWindow = new JoinWindow(controller, this.#link.debug);
    this.#watchdog = new StickWatchdog(controller);
    this.#topology = new Topology(controller, this.#link);
    this.firmware = new FirmwareServer(controller, driver, this.#link.debug, (device) =>
      this.#pairedOrNone(device)?.setup.updated(),
    );
    this.#groups = new GroupSync(controller, this.#devices, this.#link, this.#gate);
    this.#listen();
  }

  static async start(options: StartOptions, driver: DriverApi): Promise<RunningNetwork> {
    if (options.converters) await loadExternalConverters(options.converters, options.folder, driver.converterFault);
    const attach = (controller: Controller) => new RunningNetwork(controller, driver, options);
    const [network, result] = await openController(options, driver.log, attach);
    await network.#resume(result);
    return network;
  }

  async #resume(result: StartResult): Promise<void> {
    this.#online = true;
    this.#gate.install(internalsOf(this.controller).adapter);
    const resumed = devicesOf(this.controller).map((device) => this.#paired(device).resume());
    // A device without a definition is asked what it is, and the start does not wait for one that sleeps.
    await Promise.race([Promise.all(resumed), new Promise((resolve) => setTimeout(resolve, 1_000))]);
    this.#groups.start(this.#site.zones, Promise.all(resumed));
    await this.#link.raw?.online();
    // Loading the converters leaves tens of megabytes of garbage, which an idle process would keep.
    globalThis.gc?.();
    // Frames are too few for V8 to think their path worth compiling. A V8 without this flag ignores it.
    setFlagsFromString('--interrupt-budget=5000');
    this.driver.online(result);
    this.#files.start();
    void this.#files.send();

    void this.checkStick();
    void this.#readControls();

    // A restore needs a recent frame counter, and herdsman backs up only once a day.
    setInterval(() => this.#backup.request(), 60 * MINUTE);
    setInterval(() => this.#topology.pingRouters(), 5 * MINUTE);
    setInterval(() => this.#topology.findParents(devicesOf(this.controller)), 6 * 60 * MINUTE);
    setTimeout(() => this.#topology.findParents(devicesOf(this.controller)), MINUTE);
  }

  async #readControls(): Promise<void> {
    const unread = this.#devices.values();
    const readOn = async () => {
      for (const paired of unread) await paired.readControls();
    };
    await Promise.all(Array.from({ length: READS_AT_ONCE }, readOn));
    for (const paired of this.#devices.values()) await paired.followLights();
  }

  #listen(): void {
    const { controller } = this;
    controller.on('adapterDisconnected', () => this.driver.failed('It was unplugged, or its connection was closed.'));
    controller.on('message', (message) => {
      this.#pairedOrNone(message.device)?.receive(message);
      for (const address of silentTargetsOf(message, controller)) this.#devices.get(address)?.rereading.request();
    });
    controller.on('lastSeenChanged', ({ device, reason }) => {
      this.#watchdog.heard();
      const paired = this.#pairedOrNone(device);
      if (paired) this.#groups.heard(paired);
      if (reason !== 'deviceJoined') paired?.heard(reason === 'messageEmitted');
      else if (this.#joinWindow.isOpen) void paired?.setup.rejoined();
    });
    controller.on('deviceJoined', ({ device }) => this.#paired(device).setup.joined());
    controller.on('deviceInterview', ({ device, status }) => {
      if (status !== 'started' && device.type === 'Router') this.#joinWindow.include(device);
      this.#pairedOrNone(device)?.setup.interviewed(status);
    });
    controller.on('deviceAnnounce', ({ device }) => {
      if (device.type === 'Router') this.#joinWindow.include(device);
      const paired = this.#pairedOrNone(device);
      paired?.announced();
      if (paired) this.#groups.returned(paired);
      this.#topology.findParents([device]);
    });
    controller.on('deviceNetworkAddressChanged', ({ device }) => {
      this.#pairedOrNone(device)?.notify('deviceNetworkAddressChanged');
      void this.#files.send();
    });
    controller.on('deviceLeave', ({ ieeeAddr }) => {
      this.#devices.get(ieeeAddr)?.report({ presence: 'gone' });
      confirmLeaving(controller, ieeeAddr);
      this.#drop(ieeeAddr);
    });
  }

  admits(ieeeAddress: string): boolean {
    if (this.controller.getDeviceByIeeeAddr(ieeeAddress)) return true;
    const address = ieeeAddress.slice(2);
    if (!this.#site.blocklist.includes(address)) return this.#joinWindow.isOpen;
    if (this.#joinWindow.isOpen) this.driver.join({ step: 'failed', address, ...BLOCKED });
    return false;
  }

  /** The commands of one call were asked for together, so they may share a frame. */
  commands(offers: readonly Offer[]): void {
    const candidates = offers.flatMap(
      ({ address, command, expiresAt }) => this.#devices.get(`0x${address}`)?.commands.offer(command, expiresAt) ?? [],
    );
    planGroupcasts(candidates, this.controller, this.#gate);
    if (offers.some(({ command }) => command.property === 'groups')) this.#groups.request();
  }

  setSite(site: SiteSettings): void {
    if (!isDeepStrictEqual(site.zones, this.#site.zones)) this.#groups.setZones(site.zones);
    this.#site = site;
    for (const paired of this.#devices.values()) paired.setOptions(site.options[addressOf(paired.device)] ?? {});
  }

  translate(address: string, message: RawMessage): Translation | undefined {
    const { device, converters } = this.#devices.get(`0x${address}`) ?? {};
    try {
      return device && converters && translate(device, converters, message);
    } catch (error) {
      // Whatever a client has sent, it must not end the process.
      return { requests: [], faults: [redact(messageOf(error))] };
    }
  }

  permitJoin(request: PermitJoin): Promise<Failure | undefined> {
    return this.#joinWindow.set(request).catch(stickFailure);
  }

  scan(): Promise<Failure | undefined> {
    return this.#topology.scan().then(() => undefined, stickFailure);
  }

  /** The device is asked to leave, but it goes from the database whether it hears that or not. */
  async remove(address: string): Promise<Failure | undefined> {
    const device = this.controller.getDeviceByIeeeAddr(`0x${address}`);
    try {
      if (device) markLeaving(this.controller, device);
      device?.removeFromNetwork().then(() => confirmLeaving(this.controller, device.ieeeAddr), this.#link.debug);
      device?.removeFromDatabase();
    } catch (error) {
      return stickFailure(error);
    }
    this.#drop(`0x${address}`);
    await this.#files.send();
    return undefined;
  }

  async checkStick(): Promise<void> {
    const fault = this.#stopped ? undefined : await this.#watchdog.check();
    if (fault) this.driver.failed(fault);
  }

  /** The network stops only once, although both a signal and the driver may ask for it. */
  stop(): Promise<void> {
    this.#stopped ??= this.controller
      .stop()
      .catch(this.#link.debug)
      .then(() => this.#files.send());
    return this.#stopped;
  }

  #drop(ieeeAddress: string): void {
    this.#devices.get(ieeeAddress)?.close();
    if (this.#devices.delete(ieeeAddress)) this.#link.raw?.dropped(ieeeAddress);
    this.#groups.request();
    if (this.#online) void this.#files.send().then(() => this.#backup.request());
  }

  #paired(device: Models.Device): PairedDevice {
    const onReady = () => {
      this.#backup.request();
      this.#topology.findParents([device]);
      paired.grouping.report();
      this.#groups.returned(paired);
    };
    const known = this.#devices.get(device.ieeeAddr);
    if (known) return known;
    const paired = new PairedDevice(device, this.controller, this.#link, this.#gate, onReady);
    paired.setOptions(this.#site.options[addressOf(device)] ?? {});
    this.#devices.set(device.ieeeAddr, paired);
    return paired;
  }

  #pairedOrNone(device: Models.Device): PairedDevice | undefined {
    return device.type === 'Coordinator' || device.isDeleted ? undefined : this.#paired(device);
  }
}

function stickFailure(error: unknown): Failure {
  return { code: 'unreachable', reason: `The Zigbee stick could not do it: ${redact(messageOf(error))}` };
}

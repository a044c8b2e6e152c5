// A running network: hands herdsman's events to the member that they concern, and the gateway's orders likewise.
import { setFlagsFromString } from 'node:v8';
import type { Controller, Models } from 'zigbee-herdsman';
import type { Failure } from '../../../schemas/payloads.js';
import type { Command } from '../../../schemas/report.js';
import { messageOf } from '../../../schemas/user-error.js';
import { readFiles } from '../files.js';
import { type DeviceReport, type Launch, type News, type Question, systemTime } from '../messages.js';
import { Chore } from './chore.js';
import { openController } from './controller.js';
import { Door } from './door.js';
import { addressOf, Member, type Mesh } from './member.js';
import { Pulse } from './pulse.js';
import { redact } from './redact.js';
import { Survey } from './survey.js';

const MINUTE = 60_000;

export class Radio implements Mesh {
  controller!: Controller;
  readonly #members = new Map<string, Member>();
  readonly #door = new Door(this);
  readonly #pulse = new Pulse();
  readonly #survey = new Survey(this);
  readonly #backups = new Chore(() => this.controller.backup().then(() => this.save()));
  #saved = Promise.resolve();
  #online = false;
  #stopped: Promise<void> | undefined;

  private constructor(
    private readonly launch: Launch,
    readonly tell: (news: News) => void,
    private readonly fail: (error: unknown) => void,
  ) {}

  static async start(launch: Launch, tell: (news: News) => void, fail: (error: unknown) => void): Promise<Radio> {
    const radio = new Radio(launch, tell, fail);
    await radio.#start();
    return radio;
  }

  async #start(): Promise<void> {
    const how = await openController(this.launch, {
      tell: this.tell,
      admits: (ieeeAddress) => this.#door.isOpen || this.controller.getDeviceByIeeeAddr(ieeeAddress) !== undefined,
      listen: (controller) => this.#listen(controller),
    });
    this.#online = true;
    const members = this.devices().map((device) => this.#member(device).resume());
    // A home-made device is described by asking it, which a sleeping one makes slow.
    await Promise.race([Promise.all(members), new Promise((resolve) => setTimeout(resolve, 1_000))]);
    // Loading leaves tens of megabytes of garbage, which an idle process would keep.
    globalThis.gc?.();
    // Frames are too few for V8 to think their path worth compiling. A V8 without this flag ignores it.
    setFlagsFromString('--interrupt-budget=5000');
    this.tell({ type: 'online', how });
    await this.save();

    void this.check();
    void this.#askControls();

    // A restore needs a recent frame counter, and herdsman backs up only once a day.
    setInterval(() => this.#backups.soon(), 60 * MINUTE);
    setInterval(() => this.#survey.callRepeaters(), 5 * MINUTE);
    setInterval(() => this.#survey.findParents(this.devices()), 6 * 60 * MINUTE);
    setTimeout(() => this.#survey.findParents(this.devices()), MINUTE);
  }

  /** One device after another, so that those which are gone cannot fill the stick's queue. */
  async #askControls(): Promise<void> {
    for (const member of this.#members.values()) await member.askControls();
  }

  #listen(controller: Controller): void {
    this.controller = controller;
    controller.on('adapterDisconnected', () => this.fail('It was unplugged, or its connection was closed.'));
    controller.on('message', (message) => this.#memberOrNone(message.device)?.receive(message));
    controller.on('lastSeenChanged', ({ device, reason }) => {
      this.#pulse.heard();
      const member = this.#memberOrNone(device);
      if (reason !== 'deviceJoined') member?.heard(reason !== 'messageEmitted');
      else if (this.#door.isOpen) member?.joining.pairedAgain();
    });
    controller.on('deviceJoined', ({ device }) => this.#member(device).joining.joined());
    controller.on('deviceInterview', ({ device, status }) => this.#memberOrNone(device)?.joining.interviewed(status));
    controller.on('deviceAnnounce', ({ device }) => {
      this.#memberOrNone(device)?.announced();
      this.#survey.findParents([device]);
    });
    controller.on('deviceNetworkAddressChanged', ({ device }) => {
      this.#memberOrNone(device)?.notify('deviceNetworkAddressChanged');
      void this.save();
    });
    controller.on('deviceLeave', ({ ieeeAddr }) => {
      this.#members.get(ieeeAddr)?.report({ presence: 'gone' });
      this.#drop(ieeeAddr);
    });
  }

  get coordinator(): Models.Device {
    return this.controller.getDevicesByType('Coordinator')[0] as Models.Device;
  }

  devices(): Models.Device[] {
    return [...this.controller.getDevicesIterator(({ type }) => type !== 'Coordinator')];
  }

  report(device: Models.Device, report: DeviceReport, at = systemTime()): void {
    this.tell({ type: 'report', address: addressOf(device), report, at });
  }

  debug(error: unknown): void {
    this.tell({ type: 'log', level: 'debug', text: redact(messageOf(error)) });
  }

  /** Hands the files over as they are now, one call after another. */
  save(): Promise<void> {
    // A start that goes wrong may empty the database, which must not replace the good copy.
    if (!this.#online) return this.#saved;
    this.#saved = this.#saved.then(async () =>
      this.tell({ type: 'files', files: await readFiles(this.launch.folder) }),
    );
    return this.#saved;
  }

  paired(device: Models.Device): void {
    this.#backups.soon();
    this.#survey.findParents([device]);
  }

  command(address: string, command: Command): void {
    this.#members.get(`0x${address}`)?.commands.offer(command);
  }

  async answer(question: Question): Promise<Failure | undefined> {
    try {
      if (question.type === 'pair') return await this.#door.open(question);
      await (question.type === 'scan' ? this.#survey.scan() : this.#remove(`0x${question.address}`));
      return undefined;
    } catch (error) {
      return { code: 'unreachable', reason: `The Zigbee stick could not do it: ${redact(messageOf(error))}` };
    }
  }

  async check(): Promise<void> {
    const fault = this.#stopped ? undefined : await this.#pulse.take(this.controller);
    if (fault) this.fail(fault);
  }

  /** A signal and the gateway may both ask. */
  stop(): Promise<void> {
    this.#stopped ??= this.controller
      .stop()
      .catch((error) => this.debug(error))
      .then(() => this.save());
    return this.#stopped;
  }

  /** The device is asked to leave, but it goes from the database whether it hears that or not. */
  async #remove(ieeeAddress: string): Promise<void> {
    const device = this.controller.getDeviceByIeeeAddr(ieeeAddress);
    device?.removeFromNetwork().catch((error) => this.debug(error));
    device?.removeFromDatabase();
    this.#drop(ieeeAddress);
    await this.save();
  }

  #drop(ieeeAddress: string): void {
    this.#members.get(ieeeAddress)?.close();
    this.#members.delete(ieeeAddress);
    if (this.#online) void this.save().then(() => this.#backups.soon());
  }

  #member(device: Models.Device): Member {
    const member = this.#members.get(device.ieeeAddr) ?? new Member(device, this);
    this.#members.set(device.ieeeAddr, member);
    return member;
  }

  #memberOrNone(device: Models.Device): Member | undefined {
    return device.type === 'Coordinator' || device.isDeleted ? undefined : this.#member(device);
  }
}

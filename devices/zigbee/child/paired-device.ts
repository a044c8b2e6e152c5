// One device of the network, with its set-up, its converters and its commands.
import { isDeepStrictEqual } from 'node:util';
import type { Controller, Events, Models } from 'zigbee-herdsman';
import { findByDevice, type OnEvent, onEvent } from 'zigbee-herdsman-converters';
import type { Failure } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import type { Command } from '../../../schemas/report.js';
import { type ChildReport, systemTime } from '../rpc.js';
import { CommandQueue, type CommandTarget } from './command-queue.js';
import { coordinatorEndpointOf } from './controller.js';
import { Debounced } from './debounced.js';
import { DeviceConverters } from './device-converters.js';
import { DeviceSetup, type SetupTarget } from './device-setup.js';
import { isAlwaysAwake } from './device-traits.js';
import type { DriverLink } from './driver-link.js';
import { DuplicateFilter } from './duplicate-filter.js';
import { DeviceGrouping } from './groups/device-grouping.js';
import { configureLightReporting } from './light-reporting.js';
import { type Radio, requestFor } from './to-zigbee.js';
import type { TransmitGate } from './transmit-gate.js';

/** The most messages that wait for their device's definition. */
const EARLY_MESSAGES = 16;

const CONFIGURE = {
  type: 'action',
  role: 'installer',
  device: true,
  description: 'Tells the device again what to report, as when it was paired',
} as const;

export class PairedDevice implements CommandTarget, SetupTarget {
  readonly setup: DeviceSetup;
  readonly commands: CommandQueue;
  readonly grouping: DeviceGrouping;
  /** Reads its controls once a remote has stopped working them. */
  readonly rereading = new Debounced(() => this.readControls());
  converters: DeviceConverters | undefined;
  #options: Readonly<Record<string, Value>> = {};
  readonly #duplicates = new DuplicateFilter();
  readonly #early: [message: Events.MessagePayload, at: number | null][] = [];
  #closed = false;

  constructor(
    readonly device: Models.Device,
    private readonly controller: Controller,
    private readonly link: DriverLink,
    gate: TransmitGate,
    onReady: () => void,
  ) {
    this.commands = new CommandQueue(this, gate);
    this.grouping = new DeviceGrouping(this, controller, link);
    this.setup = new DeviceSetup(this, controller, link, gate, () => {
      void this.readControls();
      onReady();
    });
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  /** Takes up a device that was paired before this start. */
  async resume(): Promise<void> {
    await this.loadDefinition().catch(this.link.debug);
    this.setup.resume();
  }

  /** Finds the device's definition, which makes it a node. A definition is generated only after a whole interview. */
  async loadDefinition(): Promise<void> {
    const { device } = this;
    const isInterviewed = device.interviewState === 'SUCCESSFUL' || device.meta.configured !== undefined;
    const definition = await findByDevice(device, isInterviewed);
    if (!definition || this.#closed) return;
    if (this.converters) this.#emit({ type: 'stop', data: { ieeeAddr: device.ieeeAddr } });
    this.converters = new DeviceConverters(device, definition, {
      report: (report, at) => {
        this.report(report, at);
        this.commands.confirmBy(report.readings ?? []);
      },
      wantsRaw: this.link.raw !== undefined,
      unread: (cluster, json) => this.link.unread(device, cluster, json),
      debug: this.link.debug,
      moreProperties: () => ({
        ...this.grouping.properties,
        ...(device.type !== 'GreenPower' && { configure: CONFIGURE }),
      }),
    });
    this.converters.setOptions(this.#options);
    this.converters.describe();
    this.link.optionForms(device, definition.options);
    this.grouping.report();
    this.notify('start');
    // Definitions add their custom clusters as they start, and the waiting messages may need those.
    await new Promise((resolve) => setImmediate(resolve));
    for (const early of this.#early.splice(0)) this.#convert(...early);
  }

  setOptions(chosen: Readonly<Record<string, Value>>): void {
    if (isDeepStrictEqual(chosen, this.#options)) return;
    this.#options = chosen;
    const { converters } = this;
    if (!converters) return;
    const from = { ...converters.context.options };
    converters.setOptions(chosen);
    converters.describe();
    this.#emit({ type: 'deviceOptionsChanged', data: { ...converters.context, from, to: converters.context.options } });
  }

  async perform({ property, value }: Command, radio: Radio): Promise<Failure | undefined> {
    if (property === 'groups' || property === 'bindings') {
      // A confirmed change is on disk, and so is the part of one that has failed.
      return this.grouping.set(property, value, radio).finally(() => this.link.sendFiles());
    }
    // The set-up has rules of its own, so the command's only see to it that the device is awake.
    await radio(async () => {});
    const reason = await this.setup.configureAgain();
    return reason === undefined ? undefined : { code: 'unreachable', reason };
  }

  takeChanges(): Record<string, Value> {
    return this.grouping.takeChanges();
  }

  receive(message: Events.MessagePayload): void {
    const at = this.link.clock.heardAt();
    if (this.converters) this.#convert(message, at);
    else if (message.type !== 'readResponse' && this.#early.push([message, at]) > EARLY_MESSAGES) this.#early.shift();
  }

  /** The device has sent a frame, so it is awake. A frame that herdsman passed on as a message is reported already. */
  heard(wasMessage: boolean): void {
    if (!wasMessage) this.report({});
    this.commands.awake();
    this.setup.awake();
  }

  /** A device announces itself when it has been given power, or has found a new parent. */
  announced(): void {
    this.#duplicates.clear();
    this.report({ uptime: 0 });
    this.notify('deviceAnnounce');
    this.setup.announced();
    if (this.setup.isIdle) void this.readControls().then(() => this.followLights());
  }

  /** Reads the state of a plug or a bulb, since a power cut changes it and few of them report that. */
  async readControls(): Promise<void> {
    const { device, converters } = this;
    if (!converters || !isAlwaysAwake(device)) return;
    const controls = [...converters.layout.fields.values()].filter(({ control }) => control);
    try {
      for (const { name } of controls) {
        const request = requestFor(device, converters, { property: name, value: null });
        if (typeof request !== 'string') await request.readBack?.();
      }
    } catch (error) {
      this.link.debug(error);
    }
  }

  /** Has a light report its changes, if it was paired without that. */
  async followLights(): Promise<void> {
    const { device, converters, controller } = this;
    if (!converters || !isAlwaysAwake(device) || !this.setup.isIdle) return;
    await configureLightReporting(device, converters, coordinatorEndpointOf(controller), false).catch(this.link.debug);
  }

  report(report: ChildReport, at?: number | null): void {
    if (!this.#closed) this.link.report(this.device, report, at);
  }

  /** Some definitions poll, set clocks or add clusters, and must be told what happens to their device. */
  notify(type: 'start' | 'deviceAnnounce' | 'deviceNetworkAddressChanged' | 'deviceInterview'): void {
    const data = this.converters?.context;
    if (data)
      this.#emit(type === 'deviceInterview' ? { type, data: { ...data, status: 'successful' } } : { type, data });
  }

  close(): void {
    this.#closed = true;
    this.#emit({ type: 'stop', data: { ieeeAddr: this.device.ieeeAddr } });
  }

  #convert(message: Events.MessagePayload, at: number | null): void {
    // Some models give every press the same sequence number, so a retry cannot be told from the next press.
    const reusesNumbers = this.converters?.definition.meta?.publishDuplicateTransaction;
    if (!reusesNumbers && this.#duplicates.isDuplicate(message, at ?? systemTime())) return;
    this.converters?.convert(message, at, this.setup.isConfiguring);
  }

  #emit(event: OnEvent.Event): void {
    const emit = async (handler?: OnEvent.Handler) => handler?.(event);
    for (const handler of [onEvent, this.converters?.definition.onEvent]) emit(handler).catch(this.link.debug);
  }
}

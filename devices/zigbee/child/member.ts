// One device of the network.
import type { Controller, Events, Models } from 'zigbee-herdsman';
import { findByDevice, type OnEvent, onEvent } from 'zigbee-herdsman-converters';
import { type DeviceReport, type News, systemTime } from '../messages.js';
import { Commands } from './commands.js';
import { Joining } from './joining.js';
import { Repeats } from './repeats.js';
import { settingFor } from './setting.js';
import { Translator } from './translator.js';

/** What a member needs of the network. */
export interface Mesh {
  readonly controller: Controller;
  readonly coordinator: Models.Device;
  devices(): Models.Device[];
  tell(news: News): void;
  /** `at` is when it was heard, in system time, if that is not now. */
  report(device: Models.Device, report: DeviceReport, at?: number): void;
  debug(error: unknown): void;
  /** Has the gateway take copies of herdsman's files. */
  save(): Promise<void>;
  paired(device: Models.Device): void;
}

export const addressOf = ({ ieeeAddr }: Models.Device) => ieeeAddr.slice(2);

/** The most messages that wait for their device's definition. */
const EARLY_MESSAGES = 16;
const CONTROL = /^(on|brightness|color_temperature)(_|$)/;

export class Member {
  readonly joining = new Joining(this);
  readonly commands = new Commands(this);
  translator: Translator | undefined;
  readonly #repeats = new Repeats();
  readonly #early: [message: Events.MessagePayload, at: number][] = [];
  #closed = false;

  constructor(
    readonly device: Models.Device,
    readonly mesh: Mesh,
  ) {}

  get isClosed(): boolean {
    return this.#closed;
  }

  /** Takes up a device that was paired before this start. */
  async resume(): Promise<void> {
    await this.recognise().catch((error) => this.mesh.debug(error));
    this.joining.resume();
  }

  /** Finds its definition, which makes it a node. One is made up only from a whole interview. */
  async recognise(): Promise<void> {
    const { device } = this;
    const isWhole = device.interviewState === 'SUCCESSFUL' || device.meta.configured !== undefined;
    const definition = await findByDevice(device, isWhole);
    if (!definition || this.#closed) return;
    if (this.translator) this.#emit({ type: 'stop', data: { ieeeAddr: device.ieeeAddr } });
    this.translator = new Translator(device, definition, (report) => this.report(report), this.mesh);
    this.translator.describe();
    this.notify('start');
    // Definitions add their own clusters as they start.
    await new Promise((resolve) => setImmediate(resolve));
    for (const early of this.#early.splice(0)) this.#translate(...early);
  }

  receive(message: Events.MessagePayload): void {
    if (this.#repeats.has(message)) return;
    if (this.translator) this.#translate(message);
    else if (message.type !== 'readResponse' && this.#early.push([message, systemTime()]) > EARLY_MESSAGES)
      this.#early.shift();
  }

  /** It has just spoken, so it is awake. `isNews` if that did not come as a message, which is reported anyway. */
  heard(isNews: boolean): void {
    if (isNews) this.report({});
    this.commands.awake();
    this.joining.awake();
  }

  /** It has been given power, or has found a new parent. */
  announced(): void {
    this.#repeats.clear();
    this.report({ uptime: 0 });
    this.notify('deviceAnnounce');
    this.joining.announced();
    if (this.joining.isIdle) void this.askControls();
  }

  /** Asks a plug or a bulb how it is, since a power cut changes that and few of them say so. */
  async askControls(): Promise<void> {
    const { device, translator } = this;
    if (!translator || device.type !== 'Router') return;
    const controls = [...translator.layout.fields.values()].filter(({ name }) => CONTROL.test(name));
    try {
      for (const { name } of controls) {
        const setting = settingFor(device, translator, { property: name, value: null });
        if (typeof setting !== 'string') await setting.readBack?.();
      }
    } catch (error) {
      this.mesh.debug(error);
    }
  }

  report(report: DeviceReport, at?: number): void {
    if (!this.#closed) this.mesh.report(this.device, report, at);
  }

  /** Some definitions poll, set clocks or add clusters, and must be told what happens to their device. */
  notify(type: 'start' | 'deviceAnnounce' | 'deviceNetworkAddressChanged' | 'deviceInterview'): void {
    const data = this.translator?.context;
    if (data)
      this.#emit(type === 'deviceInterview' ? { type, data: { ...data, status: 'successful' } } : { type, data });
  }

  close(): void {
    this.#closed = true;
    this.#emit({ type: 'stop', data: { ieeeAddr: this.device.ieeeAddr } });
  }

  #translate(message: Events.MessagePayload, at?: number): void {
    const readings = this.translator?.read(message, this.joining.isConfiguring);
    this.report({ readings, link: { link_quality: message.linkquality } }, at);
    if (readings) this.commands.notice(readings);
  }

  #emit(event: OnEvent.Event): void {
    const emit = async (handler?: OnEvent.Handler) => handler?.(event);
    for (const handler of [onEvent, this.translator?.definition.onEvent]) {
      emit(handler).catch((error) => this.mesh.debug(error));
    }
  }
}

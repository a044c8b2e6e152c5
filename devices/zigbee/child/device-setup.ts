// Takes a device from its join through the interview and `configure`. A step that fails is tried again when it next speaks.
import { setTimeout as delay } from 'node:timers/promises';
import type { Controller, Models } from 'zigbee-herdsman';
import type { PartialReport } from '../../../schemas/report.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { JoinEvent } from '../rpc.js';
import { configure, needsConfiguring } from './configure.js';
import { coordinatorEndpointOf, coordinatorOf } from './controller.js';
import type { DeviceConverters } from './device-converters.js';
import type { DriverLink } from './driver-link.js';
import { configureLightReporting } from './light-reporting.js';
import { redact } from './redact.js';
import { wasReset } from './reset-check.js';
import type { TransmitGate } from './transmit-gate.js';

/** A device that keeps failing would drain its battery, so tries after these are an hour apart. */
const QUICK_TRIES = 5;
const HOUR = 3_600_000;

const ADVICE = {
  interview:
    'Press its button every few seconds to keep it awake, or move it nearer to a repeater. If that fails, fit a new battery and pair it again.',
  configure: 'Press its button to wake it, and this step is tried again. Until then it may report little or nothing.',
};

export interface SetupTarget {
  readonly device: Models.Device;
  readonly converters: DeviceConverters | undefined;
  readonly isClosed: boolean;
  loadDefinition(): Promise<void>;
  notify(type: 'deviceInterview'): void;
  report(report: PartialReport): void;
}

export class DeviceSetup {
  #phase: 'resuming' | 'checking' | 'interviewing' | 'configuring' | 'saving' | undefined = 'resuming';
  #failures = 0;
  #failedAt = 0;

  constructor(
    private readonly target: SetupTarget,
    private readonly controller: Controller,
    private readonly link: DriverLink,
    private readonly gate: TransmitGate,
    private readonly onReady: () => void,
  ) {}

  get isIdle(): boolean {
    return this.#phase === undefined;
  }

  get isConfiguring(): boolean {
    return this.#phase === 'configuring';
  }

  /** A router is always awake, so its unfinished set-up need not wait for it to speak. */
  resume(): void {
    if (this.#phase === 'resuming') this.#phase = undefined;
    if (this.target.device.type === 'Router') this.awake();
  }

  /** A new device has joined. herdsman starts its interview by itself. */
  joined(): void {
    this.#phase = 'interviewing';
    this.#announce('joined');
    void this.link.sendFiles();
  }

  interviewed(status: 'started' | 'successful' | 'failed'): void {
    this.#phase = 'interviewing';
    if (status === 'started') this.#announce('interviewing');
    else void this.#afterInterview(status === 'failed' ? 'The device stopped answering its interview.' : undefined);
  }

  /** A known device has joined while pairing is open. It is set up afresh only if it has been reset. */
  async rejoined(): Promise<void> {
    const { device } = this.target;
    if (this.#phase || device.interviewState !== 'SUCCESSFUL') return;
    this.#phase = 'checking';
    const isReset = await wasReset(device, coordinatorOf(this.controller));
    if (isReset) {
      this.#announce('joined');
      return this.#interview();
    }
    // Where it cannot be told, configuring again does no harm and puts back all that a reset takes.
    if (isReset === undefined) return void (await this.#afterInterview());
    this.#phase = undefined;
    this.onReady();
  }

  /** New firmware may have other clusters, and may have lost its reporting. */
  updated(): void {
    if (!this.#phase) void this.#interview(true);
  }

  /** Gives the reason if it fails. */
  async configureAgain(): Promise<string | undefined> {
    while (this.#phase && !this.target.isClosed) await delay(250);
    this.#failures = 0;
    return this.#afterInterview();
  }

  announced(): void {
    this.#failures = 0;
    this.awake();
  }

  awake(): void {
    const { device, converters } = this.target;
    if (this.#phase || (this.#failures >= QUICK_TRIES && performance.now() < this.#failedAt + HOUR)) return;
    if (device.interviewState !== 'SUCCESSFUL') void this.#interview();
    else if (!converters || needsConfiguring(device, converters.definition)) void this.#afterInterview();
  }

  async #interview(ignoreCache = false): Promise<void> {
    this.#phase = 'interviewing';
    this.#announce('interviewing');
    await this.#afterInterview(await this.target.device.interview(ignoreCache).then(() => undefined, messageOf));
  }

  /** A known model becomes a node even if its interview failed, since it may well report. */
  async #afterInterview(interviewFailure?: string): Promise<string | undefined> {
    let [step, reason]: [keyof typeof ADVICE, string | undefined] = ['interview', interviewFailure];
    let missing: string[] = [];
    this.#phase = 'interviewing';
    try {
      if (!reason) await this.#readZoneType();
      await this.target.loadDefinition();
      if (!reason) {
        step = 'configure';
        missing = await this.#configure();
      }
    } catch (error) {
      reason ??= messageOf(error);
    }
    if (this.target.isClosed) return reason;
    this.#phase = 'saving';
    await this.link.sendFiles();
    this.#phase = undefined;
    if (reason === undefined) {
      const note = `These steps of its set-up were left out, so it may report less: ${missing.join(', ')}.`;
      this.#announce('ready', missing.length > 0 ? { note: redact(note) } : {});
      this.onReady();
      return undefined;
    }
    [this.#failures, this.#failedAt] = [this.#failures + 1, performance.now()];
    this.#announce('failed', { reason: redact(reason), advice: ADVICE[step] });
    return `${redact(reason).replace(/\.?$/, '.')} ${ADVICE[step]}`;
  }

  /** Without a definition, only an IAS zone's type tells whether it senses motion, a door or smoke. */
  async #readZoneType(): Promise<void> {
    const zone = this.target.device.endpoints.find((endpoint) => endpoint.supportsInputCluster('ssIasZone'));
    if (!zone || zone.getClusterAttributeValue('ssIasZone', 'zoneType') !== undefined) return;
    const once = { sendPolicy: 'immediate', disableRecovery: true, timeout: 3_000 } as const;
    await zone.read('ssIasZone', ['zoneType'], once).catch(this.link.debug);
  }

  /** Gives the steps that were left out. */
  async #configure(): Promise<string[]> {
    const { device, converters } = this.target;
    const endpoint = coordinatorEndpointOf(this.controller);
    if (!converters) throw new Error('No definition fits the device.');
    this.#phase = 'configuring';
    this.#announce('configuring');
    this.target.notify('deviceInterview');
    this.target.report({});
    delete device.meta.configured;
    // herdsman would hold requests for a sleeping device without end, and nobody would learn that the step had failed.
    device.pendingRequestTimeout = 0;
    const missing = await configure(device, converters.definition, endpoint, this.gate);
    device.meta.configured = converters.definition.version;
    converters.describe();
    await configureLightReporting(device, converters, endpoint, true).catch(this.link.debug);
    device.save();
    return missing;
  }

  #announce(step: JoinEvent['step'], details?: Pick<JoinEvent, 'reason' | 'advice' | 'note'>): void {
    const { device, converters, isClosed } = this.target;
    const { vendor = device.manufacturerName, model = device.modelID } = converters?.definition ?? {};
    if (!isClosed) this.link.join(device, { step, vendor, model, ...details });
  }
}

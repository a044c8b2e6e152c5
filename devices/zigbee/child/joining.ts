// The steps from a device's join until it is ready. One that fails is tried again when the device next speaks.
import { messageOf } from '../../../schemas/user-error.js';
import type { JoinStep, Step } from '../messages.js';
import type { Member } from './member.js';
import { redact } from './redact.js';

/** A device that keeps failing would drain its battery, so later tries are an hour apart. */
const EAGER_TRIES = 5;
const HOUR = 3_600_000;

const ADVICE = {
  interview:
    'Press its button every few seconds to keep it awake, or move it nearer to a repeater. If that fails, fit a new battery and pair it again.',
  configure: 'Press its button to wake it, and this step is tried again. Until then it may report little or nothing.',
};

export class Joining {
  #doing: 'resuming' | 'interviewing' | 'configuring' | undefined = 'resuming';
  #failures = 0;
  #failedAt = 0;

  constructor(private readonly member: Member) {}

  get isIdle(): boolean {
    return this.#doing === undefined;
  }

  get isConfiguring(): boolean {
    return this.#doing === 'configuring';
  }

  /** A repeater is always awake, so what it has left undone need not wait for it to speak. */
  resume(): void {
    if (this.#doing === 'resuming') this.#doing = undefined;
    if (this.member.device.type === 'Router') this.awake();
  }

  /** herdsman interviews a new device by itself. */
  joined(): void {
    this.#doing = 'interviewing';
    this.#say('joined');
    void this.member.mesh.save();
  }

  interviewed(status: 'started' | 'successful' | 'failed'): void {
    this.#doing = 'interviewing';
    if (status === 'started') this.#say('interviewing');
    else void this.#carryOn(status === 'failed' ? 'The device stopped answering its interview.' : undefined);
  }

  /** A known device that joins while pairing is open has most likely been reset, and has lost its bindings. */
  pairedAgain(): void {
    if (this.#doing || this.member.device.interviewState !== 'SUCCESSFUL') return;
    this.#say('joined');
    void this.#interview();
  }

  announced(): void {
    this.#failures = 0;
    this.awake();
  }

  awake(): void {
    const { device, translator } = this.member;
    if (this.#doing || (this.#failures >= EAGER_TRIES && performance.now() < this.#failedAt + HOUR)) return;
    if (device.interviewState !== 'SUCCESSFUL') void this.#interview();
    else if (!translator || device.meta.configured === undefined) void this.#carryOn();
  }

  async #interview(): Promise<void> {
    this.#doing = 'interviewing';
    this.#say('interviewing');
    await this.#carryOn(await this.member.device.interview().then(() => undefined, messageOf));
  }

  /** A known model becomes a node even if its interview failed, since it may well report. */
  async #carryOn(interviewFailure?: string): Promise<void> {
    const { member } = this;
    const { device, mesh } = member;
    let [step, reason]: [keyof typeof ADVICE, string | undefined] = ['interview', interviewFailure];
    this.#doing = 'interviewing';
    try {
      if (!reason) await this.#learnZoneType();
      await member.recognise();
      if (!reason) {
        step = 'configure';
        await this.#configure();
      }
    } catch (error) {
      reason ??= messageOf(error);
    }
    if (member.isClosed) return;
    await mesh.save();
    this.#doing = undefined;
    if (reason === undefined) {
      this.#say('ready');
      void member.askControls();
      return mesh.paired(device);
    }
    [this.#failures, this.#failedAt] = [this.#failures + 1, performance.now()];
    this.#say('failed', { reason: redact(reason), advice: ADVICE[step] });
  }

  /** An alarm zone that no definition explains says itself whether it senses motion, a door or smoke. */
  async #learnZoneType(): Promise<void> {
    const zone = this.member.device.endpoints.find((endpoint) => endpoint.supportsInputCluster('ssIasZone'));
    if (!zone || zone.getClusterAttributeValue('ssIasZone', 'zoneType') !== undefined) return;
    const once = { sendPolicy: 'immediate', disableRecovery: true, timeout: 3_000 } as const;
    await zone.read('ssIasZone', ['zoneType'], once).catch((error) => this.member.mesh.debug(error));
  }

  async #configure(): Promise<void> {
    const { device, translator, mesh } = this.member;
    const [coordinator] = mesh.coordinator.endpoints;
    if (!translator || !coordinator) throw new Error('No definition fits the device.');
    this.#doing = 'configuring';
    this.#say('configuring');
    this.member.notify('deviceInterview');
    this.member.report({});
    delete device.meta.configured;
    // herdsman would hold requests for a sleeper without end, and nobody would learn that the step had failed.
    device.pendingRequestTimeout = 0;
    await translator.definition.configure?.(
      device,
      mesh.coordinator.getEndpoint(1) ?? coordinator,
      translator.definition,
    );
    device.meta.configured = translator.definition.version;
    device.save();
    translator.describe();
  }

  #say(step: Step, failure?: Pick<JoinStep, 'reason' | 'advice'>): void {
    const { device, translator, mesh, isClosed } = this.member;
    const { vendor = device.manufacturerName, model = device.modelID } = translator?.definition ?? {};
    if (!isClosed) mesh.tell({ type: 'join', step, address: device.ieeeAddr.slice(2), vendor, model, ...failure });
  }
}

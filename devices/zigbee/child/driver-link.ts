import type { Models } from 'zigbee-herdsman';
import type { Expose } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import type { ChildReport, DriverApi, JoinEvent, Neighbour } from '../rpc.js';
import type { FileWriter } from './file-writer.js';
import { FrameClock } from './frame-clock.js';
import type { RawDevices } from './raw/raw-devices.js';
import { redact } from './redact.js';

export const addressOf = ({ ieeeAddr }: Models.Device) => ieeeAddr.slice(2);

/** Passes what the child learns to the driver, in the driver's terms. */
export class DriverLink {
  readonly clock = new FrameClock();

  constructor(
    private readonly driver: DriverApi,
    private readonly files: FileWriter,
    readonly raw: RawDevices | undefined,
  ) {}

  report(device: Models.Device, report: ChildReport, at = this.clock.heardAt()): void {
    this.driver.report(addressOf(device), report, at);
    // A device's bindings are one of its objects.
    if (report.description || report.objects?.bindings) this.raw?.describe(device);
  }

  unread(device: Models.Device, cluster: string, json: string): void {
    this.driver.unread(addressOf(device), cluster, json);
  }

  optionForms(device: Models.Device, options: readonly Expose[] = []): void {
    const forms = options.filter(({ type }) => type === 'composite' || type === 'list');
    if (forms.length > 0) this.driver.optionForms(addressOf(device), forms);
  }

  join(device: Models.Device, event: Omit<JoinEvent, 'address'>): void {
    this.driver.join({ ...event, address: addressOf(device) });
    this.raw?.joining(device, event.step);
  }

  neighbours(neighbours: readonly Neighbour[]): void {
    this.driver.neighbours(neighbours);
  }

  sendFiles(): Promise<void> {
    return this.files.send();
  }

  readonly debug = (error: unknown): void => this.driver.log('debug', redact(messageOf(error)));
}

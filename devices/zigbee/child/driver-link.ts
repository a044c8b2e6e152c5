import type { Models } from 'zigbee-herdsman';
import type { PartialReport } from '../../../schemas/report.js';
import { messageOf } from '../../../schemas/user-error.js';
import { readFiles } from '../files.js';
import { type DriverApi, type JoinEvent, type Neighbour, systemTime } from '../rpc.js';
import { redact } from './redact.js';

export const addressOf = ({ ieeeAddr }: Models.Device) => ieeeAddr.slice(2);

/** Passes what the child learns to the driver, in the driver's terms. */
export class DriverLink {
  #filesSent: Promise<void> | undefined;

  constructor(
    private readonly driver: DriverApi,
    private readonly folder: string,
  ) {}

  /** `at` is the system time at which the device was heard. */
  report(device: Models.Device, report: PartialReport, at = systemTime()): void {
    this.driver.report(addressOf(device), report, at);
  }

  join(device: Models.Device, event: Omit<JoinEvent, 'address'>): void {
    this.driver.join({ ...event, address: addressOf(device) });
  }

  neighbours(neighbours: readonly Neighbour[]): void {
    this.driver.neighbours(neighbours);
  }

  readonly debug = (error: unknown): void => this.driver.log('debug', redact(messageOf(error)));

  /** A start that goes wrong may empty herdsman's database, so no file is sent until the start has succeeded. */
  startSendingFiles(): Promise<void> {
    this.#filesSent = Promise.resolve();
    return this.sendFiles();
  }

  /** Sends herdsman's files to be stored. Calls take turns, so that an older copy never follows a newer one. */
  async sendFiles(): Promise<void> {
    this.#filesSent = this.#filesSent?.then(async () => this.driver.files(await readFiles(this.folder)));
    await this.#filesSent;
  }
}

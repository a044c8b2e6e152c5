// herdsman writes its database and its backup synchronously, so a slow SD card would stop the radio for seconds.
// This takes both over once the network runs, and writes them in the background.
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Controller } from 'zigbee-herdsman';
import { toUnifiedBackup } from 'zigbee-herdsman/dist/utils/backup.js';
import { messageOf } from '../../../schemas/user-error.js';
import { FILE_NAMES, readFiles } from '../files.js';
import type { DriverApi } from '../rpc.js';
import { internalsOf } from './internals.js';
import { redact } from './redact.js';

export class FileWriter {
  /** All work on the files takes turns, so that a stalled disk cannot use up the threads that the serial port needs. */
  #last: Promise<unknown> = Promise.resolve();
  #isStarted = false;
  #isDatabaseQueued = false;

  constructor(
    private readonly controller: Controller,
    private readonly folder: string,
    private readonly driver: Pick<DriverApi, 'files' | 'backedUp' | 'log'>,
  ) {}

  /** A start that goes wrong may empty herdsman's database, so no file is sent to the driver before this call. */
  start(): void {
    this.#isStarted = true;
    internalsOf(this.controller).database.write = () => this.#saveDatabase();
    this.controller.backup = () => this.backUp();
  }

  /** Sends the files to be stored. The database comes from memory, so that a write which failed loses no device. */
  async send(): Promise<void> {
    if (!this.#isStarted) return;
    await this.#inTurn(async () =>
      this.driver.files({ ...(await readFiles(this.folder)), database: this.#databaseText() }),
    );
  }

  async backUp(): Promise<void> {
    const internals = internalsOf(this.controller);
    try {
      internals.databaseSave();
      if (await internals.adapter.supportsBackup()) {
        const addresses = [...this.controller.getDevicesIterator()].map(({ ieeeAddr }) => ieeeAddr);
        const text = JSON.stringify(toUnifiedBackup(await internals.adapter.backup(addresses)), null, 2);
        await this.#inTurn(() => this.#write(FILE_NAMES.backup, text));
      }
      this.driver.backedUp();
    } catch (error) {
      this.driver.backedUp(redact(messageOf(error)));
    }
    await this.send();
  }

  #saveDatabase(): void {
    if (this.#isDatabaseQueued) return;
    this.#isDatabaseQueued = true;
    this.#inTurn(() => {
      this.#isDatabaseQueued = false;
      return this.#write(FILE_NAMES.database, this.#databaseText());
    }).catch((error) => this.driver.log('warn', messageOf(error)));
  }

  #databaseText(): string {
    return [...internalsOf(this.controller).database.entries.values()].map((entry) => JSON.stringify(entry)).join('\n');
  }

  async #write(name: string, text: string): Promise<void> {
    const path = join(this.folder, name);
    await writeFile(`${path}.new`, text, { flush: true });
    await rename(`${path}.new`, path);
  }

  #inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.#last.then(task);
    this.#last = done.catch(() => {});
    return done;
  }
}

// Firmware updates: the orders, the images and what each node shows of them. An order is stored, so it outlives a
// restart, and the child is told of it again. The child does the transfer.
import type { FirmwareState } from '../../../schemas/firmware.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import type { PartialReport } from '../../../schemas/report.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import type { Host, Memory } from '../../driver.js';
import { incompatibility } from './compatibility.js';
import type { ImageFolder } from './image-folder.js';
import type { FirmwareApi, FirmwareEvent, ImageHeader, ImageQuery, IndexEntry } from './rpc.js';

/** Milliseconds that a device gets to tell its version: for a check, and before a file is taken on trust. */
const QUERY_WAIT = { check: 60_000, file: 5_000 };
const MAX_STALLS = 3;
const DAY = 86_400_000;

const NO_STICK: Failure = {
  code: 'unreachable',
  reason: "The Zigbee stick is not online. The gateway's problems say why.",
};
const BUSY: Failure = { code: 'conflict', reason: 'A check or an update is under way. Wait for it, or cancel it.' };
const NO_INDEX =
  'No index is configured. Set zigbee-firmware-index, or update from a file that an admin gives the node.';

/** What is stored for a device. */
interface StoredFirmware {
  readonly query?: ImageQuery;
  /** What the last look at the index found, which is null if it had nothing newer. */
  readonly entry?: IndexEntry | null;
  /** The image in the folder. */
  readonly image?: ImageHeader & { readonly source: 'file' | 'index'; readonly downgrade?: boolean };
  readonly isOrdered?: boolean;
  readonly stalls?: number;
  readonly error?: string;
}

/** A device's check, upload or download. There is one at a time for each device. */
interface Task {
  readonly isCheck: boolean;
  isCancelled?: boolean;
  /** Ends a wait for the device's query. */
  wake?(): void;
}

export class FirmwareUpdates {
  readonly #memory: Memory;
  readonly #tasks = new Map<string, Task>();
  readonly #progress = new Map<string, Pick<FirmwareState, 'progress' | 'remaining'>>();
  /** The devices whose images the present child has been given. */
  readonly #offered = new Set<string>();
  #child: FirmwareApi | undefined;

  constructor(
    private readonly host: Pick<Host, 'memory' | 'problems' | 'clock'>,
    private readonly folder: ImageFolder,
    private readonly report: (address: string, report: PartialReport) => void,
  ) {
    this.#memory = host.memory('zigbee-firmware');
  }

  /** Takes a child that has come online, or undefined when there is none. */
  connect(child: FirmwareApi | undefined): void {
    this.#child = child;
    this.#offered.clear();
    this.#progress.clear();
    for (const address of [...this.#memory.keys()]) {
      this.show(address);
      this.#advance(address);
    }
  }

  /** Takes `firmware_check`, `firmware_update` or `firmware_cancel`. */
  order(address: string, property: string): Failure | undefined {
    const { image, isOrdered } = this.#get(address);
    if (property === 'firmware_cancel') return void this.#end(address);
    const isCheck = property === 'firmware_check';
    if (isCheck ? this.#tasks.get(address)?.isCheck : isOrdered) return undefined;
    if (isOrdered || this.#tasks.has(address)) return BUSY;
    if (!this.folder.index && (isCheck || !image)) return { code: 'unsupported', reason: NO_INDEX };
    if (isCheck && !this.#child) return NO_STICK;
    this.host.problems.clear('firmware_update', address);
    if (isCheck) void this.#run(address, { isCheck }, (task) => this.#check(address, task));
    this.#change(address, { isOrdered: !isCheck, error: undefined });
    this.#advance(address);
    return undefined;
  }

  /** Keeps a file for the device's next `firmware_update`. */
  async offerFile(address: string, bytes: Uint8Array, downgrade: boolean): Promise<Failure | undefined> {
    if (this.#get(address).isOrdered || this.#tasks.has(address)) return BUSY;
    if (!this.#child) return NO_STICK;
    const task: Task = { isCheck: false };
    this.#tasks.set(address, task);
    try {
      await this.#awaitQuery(address, task, QUERY_WAIT.file);
      const header = await this.folder.store(address, bytes, (path) =>
        this.#accept(address, path, task, { downgrade }),
      );
      this.#change(address, { image: { ...header, source: 'file', downgrade }, error: undefined });
      return undefined;
    } catch (error) {
      return { code: error instanceof UserError ? 'bad_value' : 'storage', reason: reasonOf(error) };
    } finally {
      this.#tasks.delete(address);
    }
  }

  hear(address: string, event: FirmwareEvent): void {
    const { query, isOrdered, stalls = 0 } = this.#get(address);
    if (event.type === 'query') return this.#queried(address, event.query);
    // A cancel can come too late for a device that has the whole image.
    if (event.type === 'installed') return this.#installed(address, query, event.fileVersion);
    if (!isOrdered) return;
    if (event.type === 'failed') return this.#end(address, event.reason);
    if (event.type === 'progress') {
      this.#progress.set(address, { progress: event.progress, remaining: event.remaining });
      return this.show(address);
    }
    this.#progress.delete(address);
    if (stalls + 1 < MAX_STALLS) return this.#change(address, { stalls: stalls + 1 });
    this.#end(address, `The device stopped asking for the image ${MAX_STALLS} times. Check its power and its link.`);
  }

  forget(address: string): void {
    if (!this.#memory.get(address)) return;
    this.#end(address);
    this.#memory.delete(address);
  }

  show(address: string): void {
    const { query, entry, image, isOrdered, error } = this.#get(address);
    const [offer, progress] = [image ?? entry, this.#progress.get(address)];
    const resting = this.#tasks.get(address)?.isCheck ? 'checking' : offer ? 'available' : 'idle';
    const state: FirmwareState = {
      state: progress ? 'updating' : isOrdered ? 'scheduled' : resting,
      installed_version: query?.fileVersion ?? null,
      latest_version: (offer === null ? query : offer)?.fileVersion ?? null,
      source: offer ? (image?.source ?? 'index') : undefined,
      release_notes: image?.source === 'file' ? undefined : entry?.releaseNotes,
      ...progress,
      error,
    };
    this.report(address, { objects: { firmware_state: JSON.parse(JSON.stringify(state)) }, presence: 'unknown' });
  }

  #get(address: string): StoredFirmware {
    return this.#memory.get<StoredFirmware>(address) ?? {};
  }

  #change(address: string, change: StoredFirmware): void {
    this.#memory.set(address, { ...this.#get(address), ...change });
    this.show(address);
  }

  #queried(address: string, query: ImageQuery): void {
    const { query: before, entry, image, isOrdered } = this.#get(address);
    const isOfImage = image?.manufacturerCode === query.manufacturerCode && image.imageType === query.imageType;
    // A device with several chips asks for each in turn, and only the one that has an image waiting matters.
    if (image && before && !isOfImage) return;
    // This is the proof of an update, also of one that ended while the gateway was down.
    if (isOrdered && before && image?.fileVersion === query.fileVersion)
      return this.#installed(address, before, query.fileVersion);
    if (JSON.stringify(query) !== JSON.stringify(before)) {
      const isStale = before?.fileVersion !== query.fileVersion && (entry?.fileVersion ?? 0) <= query.fileVersion;
      this.#change(address, { query, entry: isStale ? undefined : entry });
    }
    const fault = image && incompatibility(image, address, query, image.downgrade);
    if (fault) return this.#end(address, fault);
    this.#tasks.get(address)?.wake?.();
    this.#advance(address);
  }

  #installed(address: string, before: ImageQuery | undefined, fileVersion: number): void {
    if (!before || before.fileVersion === fileVersion) return;
    const query = { ...before, fileVersion };
    this.#memory.set(address, { ...this.#get(address), query, entry: undefined });
    this.#end(address);
  }

  /** Ends whatever is under way for the device, and drops its image. */
  #end(address: string, error?: string): void {
    const task = this.#tasks.get(address);
    if (task) task.isCancelled = true;
    task?.wake?.();
    if (error && this.#get(address).isOrdered) {
      const reason = `The firmware update of ${address} failed. ${error}`;
      this.host.problems.raise('firmware_update', reason, { subject: address, lasts: DAY });
    }
    this.#offered.delete(address);
    this.#progress.delete(address);
    void this.#child?.offerImage(address, null);
    void this.folder.remove(address);
    this.#change(address, { image: undefined, isOrdered: false, stalls: 0, error });
  }

  /** Takes the next step of an ordered update, unless it is taking one or the child has the image. */
  #advance(address: string): void {
    const { isOrdered, query } = this.#get(address);
    if (!isOrdered || !this.#child || this.#tasks.has(address) || this.#offered.has(address)) return;
    if (query) void this.#run(address, { isCheck: false }, (task) => this.#prepare(address, query, task));
    else void this.#child.promptQuery(address);
  }

  async #run(address: string, task: Task, work: (task: Task) => Promise<void>): Promise<void> {
    const child = this.#child;
    this.#tasks.set(address, task);
    const error = await work(task).then(() => undefined, reasonOf);
    this.#tasks.delete(address);
    if (!this.#memory.get(address)) return;
    if (task.isCancelled || !error) this.show(address);
    else if (task.isCheck) this.#change(address, { error });
    // An update whose child was lost goes on with the next one.
    else if (child === this.#child) this.#end(address, error);
    this.#advance(address);
  }

  async #check(address: string, task: Task): Promise<void> {
    const query = await this.#awaitQuery(address, task, QUERY_WAIT.check);
    if (!query) throw new UserError('The device did not tell its version. Wake it with its button, and check again.');
    const entry = await this.#lookUp(address, query);
    if (!task.isCancelled) this.#memory.set(address, { ...this.#get(address), entry });
  }

  /** Gets the image if it is the index's, makes sure that it is whole, and hands it to the child. */
  async #prepare(address: string, query: ImageQuery, task: Task): Promise<void> {
    const [child, path, { image }] = [this.#child, this.folder.pathOf(address), this.#get(address)];
    const header = image ? await this.#accept(address, path, task, image) : await this.#download(address, query, task);
    if (task.isCancelled || child !== this.#child) return;
    this.#offered.add(address);
    await child?.offerImage(address, { path, header, query });
  }

  async #download(address: string, query: ImageQuery, task: Task): Promise<ImageHeader> {
    const entry = await this.#lookUp(address, query);
    if (task.isCancelled) throw new UserError('It was cancelled.');
    this.#change(address, { entry });
    if (!entry) throw new UserError('The index has nothing newer for this device.');
    const header = await this.folder.store(address, entry.url, (path) => this.#accept(address, path, task, entry));
    if (!task.isCancelled) this.#change(address, { image: { ...header, source: 'index' } });
    return header;
  }

  async #lookUp(address: string, query: ImageQuery): Promise<IndexEntry | null> {
    if (!this.folder.index) throw new UserError(NO_INDEX);
    const path = await this.folder.fetchIndex();
    return orThrow(this.#child ? await this.#child.findImage(address, path, query) : NO_STICK);
  }

  /** Gives the header of a file that may go to the device, and otherwise throws the cause. */
  async #accept(address: string, path: string, task: Task, wanted: { sha512?: string; downgrade?: boolean }) {
    const header = orThrow(this.#child ? await this.#child.inspectImage(path) : NO_STICK);
    if (task.isCancelled) throw new UserError('It was cancelled.');
    if (wanted.sha512 && wanted.sha512.toLowerCase() !== header.sha512)
      throw new UserError('The image is damaged: its SHA-512 is not the one that it should have.');
    const { query } = this.#get(address);
    const fault = query && incompatibility(header, address, query, wanted.downgrade);
    if (fault) throw new UserError(fault);
    const others = [...this.#memory.keys()].filter((other) => other !== address);
    const waiting = others.reduce((sum, other) => sum + (this.#get(other).image?.size ?? 0), header.size);
    if (waiting <= LIMITS.waitingFirmwareBytes) return header;
    throw new UserError(
      `Images that wait may take up to ${LIMITS.waitingFirmwareBytes} bytes. Let other updates end first.`,
    );
  }

  /** A device that has ever asked for an image need not be waited for. */
  async #awaitQuery(address: string, task: Task, timeout: number): Promise<ImageQuery | undefined> {
    void this.#child?.promptQuery(address);
    if (!this.#get(address).query) {
      let cancel = () => {};
      await new Promise<void>((resolve) => {
        task.wake = resolve;
        cancel = this.host.clock.after(timeout, resolve);
      });
      cancel();
    }
    return this.#get(address).query;
  }
}

function orThrow<T extends object | null>(outcome: T | Failure): T {
  if (outcome && 'code' in outcome) throw new UserError(outcome.reason);
  return outcome;
}

const reasonOf = (error: unknown) =>
  error instanceof UserError ? error.message : `The image could not be stored: ${messageOf(error)}.`;

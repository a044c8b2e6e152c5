// The network's OTA server. Devices pull their images block by block, so a transfer begins when one asks.
import { setTimeout as delay } from 'node:timers/promises';
import { type Controller, type Events, type Models, Zcl } from 'zigbee-herdsman';
import { messageOf } from '../../../schemas/user-error.js';
import type { FirmwareApi, FirmwareEvent, ImageOffer, ImageQuery } from '../firmware/rpc.js';
import { type DriverApi, systemTime } from '../rpc.js';
import { addressOf } from './driver-link.js';
import { findImage } from './firmware-images.js';

/** Four small blocks a second leave the mesh to its sensors. herdsman raises the timeout for makers that need it. */
const PACE = { baseSize: 50, responseDelay: 250, requestTimeout: 150_000 };
/** Milliseconds that a device gets to answer a prompt, before it or the next device is prompted. */
const PROMPT_PAUSE = 3_000;
const AT_ONCE = { sendPolicy: 'immediate', disableRecovery: true } as const;
/** These devices give a wrong version in their query. Their converters note the true one. */
const MISREPORTING = /^lumi\.(airrtc\.agl001|curtain\.(acn003|agl001))$/;

const otaEndpointOf = (device: Models.Device) => device.endpoints.find((one) => one.supportsOutputCluster('genOta'));
export const takesFirmware = (device: Models.Device) => otaEndpointOf(device) !== undefined;

interface Transfer {
  readonly offer: ImageOffer;
  /** Its first block since it began or was taken up again. */
  first?: { readonly at: number; readonly offset: number };
  percent?: number;
  /** The version in the device's latest query. */
  running?: number;
}

export class FirmwareServer implements Omit<FirmwareApi, 'inspectImage'> {
  readonly #offers = new Map<Models.Device, ImageOffer>();
  /** herdsman's sessions. One whose offer was taken back lingers until its device next asks, and sends nothing more. */
  readonly #transfers = new Map<Models.Device, Transfer>();
  /** The devices whose query is wanted. */
  readonly #wanted = new Set<Models.Device>();
  readonly #prompting = new Set<Models.Device>();

  constructor(
    private readonly controller: Controller,
    private readonly driver: Pick<DriverApi, 'firmware'>,
    private readonly debug: (error: unknown) => void,
    private readonly onInstalled: (device: Models.Device) => void,
  ) {
    controller.on('message', (message) => message.cluster === 'genOta' && this.#receive(message));
    controller.on('lastSeenChanged', ({ device }) => this.#isDue(device) && void this.#prompt(device));
  }

  async findImage(address: string, indexPath: string, query: ImageQuery) {
    const device = this.#device(address);
    return device ? findImage(device, indexPath, query) : null;
  }

  async promptQuery(address: string): Promise<void> {
    const device = this.#device(address);
    if (!device) return;
    this.#wanted.add(device);
    void this.#prompt(device);
  }

  async offerImage(address: string, offer: ImageOffer | null): Promise<void> {
    const device = this.#device(address);
    for (const other of this.#offers.keys()) {
      if (addressOf(other) !== address) continue;
      this.#offers.delete(other);
      other.abortOta();
    }
    if (offer && device) this.#offers.set(device, offer);
    void this.#promptNext();
  }

  #device(address: string): Models.Device | undefined {
    return this.controller.getDeviceByIeeeAddr(`0x${address}`);
  }

  #tell(device: Models.Device, event: FirmwareEvent): void {
    this.driver.firmware(addressOf(device), event);
  }

  #mayBegin(device: Models.Device): boolean {
    if (!this.#offers.has(device) || this.#transfers.has(device)) return false;
    return ![...this.#transfers].some(([other, { offer }]) => this.#offers.get(other) === offer);
  }

  #isDue(device: Models.Device): boolean {
    return this.#wanted.has(device) || this.#mayBegin(device);
  }

  async #promptNext(): Promise<void> {
    for (const device of this.#offers.keys()) if (this.#mayBegin(device)) await this.#prompt(device);
  }

  /** A prompt that did not arrive is repeated as soon as the device is heard. */
  async #prompt(device: Models.Device): Promise<void> {
    if (this.#prompting.has(device)) return;
    this.#prompting.add(device);
    try {
      await otaEndpointOf(device)?.commandResponse(
        'genOta',
        'imageNotify',
        { payloadType: 0, queryJitter: 100 },
        AT_ONCE,
      );
      await delay(PROMPT_PAUSE);
    } catch (error) {
      this.debug(error);
    }
    this.#prompting.delete(device);
  }

  #receive(message: Events.MessagePayload): void {
    const { device, type } = message;
    const asked = message.data as unknown as ImageQuery & { fileOffset?: number };
    const [offer, transfer] = [this.#offers.get(device), this.#transfers.get(device)];
    // herdsman ignores an abort until the answer to the device's query has gone out, so it is repeated.
    if (transfer && transfer.offer !== offer) device.abortOta();
    const header = offer?.header;
    const isOfImage = header?.manufacturerCode === asked.manufacturerCode && header?.imageType === asked.imageType;
    if (type === 'commandQueryNextImageRequest') {
      const { manufacturerCode, imageType, hardwareVersion } = asked;
      const fileVersion = (MISREPORTING.test(device.modelID ?? '') && device.meta.lumiFileVersion) || asked.fileVersion;
      this.#wanted.delete(device);
      if (!offer) this.#prompting.delete(device);
      if (transfer && fileVersion === asked.fileVersion) transfer.running = fileVersion;
      this.#tell(device, { type: 'query', query: { manufacturerCode, imageType, fileVersion, hardwareVersion } });
      const isWanted = offer && isOfImage && fileVersion === offer.query.fileVersion;
      if (isWanted && this.#mayBegin(device)) void this.#transfer(message, offer);
      // A device that has restarted in the middle asks again, and herdsman's session only listens for blocks.
      else this.#answer(message, isWanted && transfer?.offer === offer && transfer.percent !== 100 ? offer : undefined);
    } else if (offer && isOfImage && asked.fileVersion === header?.fileVersion && /Request$/.test(type)) {
      // After a restart of the gateway the device goes on where it was, and repeats the request that is missed here.
      if (this.#mayBegin(device)) void this.#transfer(message, offer);
      else if (transfer?.offer === offer && asked.fileOffset !== undefined)
        this.#progress(device, transfer, asked.fileOffset);
    }
  }

  /** A device whose query gets no answer may ask until its battery is empty, or leave the network. */
  #answer({ endpoint, meta }: Events.MessagePayload, offer: ImageOffer | undefined): void {
    const answer = offer
      ? { ...offer.header, status: Zcl.Status.SUCCESS, imageSize: offer.header.size }
      : { status: Zcl.Status.NO_IMAGE_AVAILABLE };
    endpoint
      .commandResponse('genOta', 'queryNextImageResponse', answer, AT_ONCE, meta.zclTransactionSequenceNumber)
      .catch(this.debug);
  }

  async #transfer({ device, endpoint, meta }: Events.MessagePayload, offer: ImageOffer): Promise<void> {
    const transfer: Transfer = { offer };
    const { path: url, header, query } = offer;
    const source = { url, downgrade: header.fileVersion < query.fileVersion };
    const onProgress = (progress: number) => {
      if (progress < 100) return;
      transfer.percent = progress;
      this.#tell(device, { type: 'progress', progress });
    };
    this.#transfers.set(device, transfer);
    const sequence = meta.zclTransactionSequenceNumber ?? 0;
    const outcome = await device
      .updateOta(source, { fieldControl: 0, ...query }, sequence, {}, onProgress, { ...PACE }, endpoint)
      .then(async ([, installed]): Promise<FirmwareEvent> => {
        return installed ? this.#verify(device, transfer) : { type: 'failed', reason: 'The image could not be read.' };
      }, failureOf);
    this.#transfers.delete(device);
    const isCurrent = this.#offers.get(device) === offer;
    if (isCurrent) this.#offers.delete(device);
    // One that stalled goes to the back of the line.
    if (isCurrent && outcome.type === 'stalled') this.#offers.set(device, offer);
    if (isCurrent || outcome.type === 'installed') this.#tell(device, outcome);
    if (outcome.type === 'installed') this.onInstalled(device);
    void this.#promptNext();
  }

  /** herdsman takes a restart for success, but a bootloader may have gone back. A device that stays silent is believed. */
  async #verify(device: Models.Device, transfer: Transfer): Promise<FirmwareEvent> {
    const { header, query } = transfer.offer;
    transfer.running = undefined;
    this.#prompting.delete(device);
    await this.promptQuery(addressOf(device));
    await delay(PROMPT_PAUSE);
    if (transfer.running !== query.fileVersion) return { type: 'installed', fileVersion: header.fileVersion };
    return { type: 'failed', reason: 'The device took the image, and came back with its old version.' };
  }

  /** herdsman tells its progress only twice a minute, and knows nothing of a transfer that was taken up again. */
  #progress(device: Models.Device, transfer: Transfer, offset: number): void {
    const { size } = transfer.offer.header;
    const [now, progress] = [systemTime(), Math.min(99, Math.floor((offset * 100) / size))];
    if (!transfer.first || offset < transfer.first.offset) transfer.first = { at: now, offset };
    if (progress === transfer.percent) return;
    transfer.percent = progress;
    const perByte = (now - transfer.first.at) / (offset - transfer.first.offset);
    const remaining = Number.isFinite(perByte) ? Math.round(((size - offset) * perByte) / 1000) : undefined;
    this.#tell(device, { type: 'progress', progress, remaining });
  }
}

/** Only the device's own verdict on the image is final. Anything else is a fault of the link, and is tried again. */
function failureOf(error: unknown): FirmwareEvent {
  const status = /failed with reason: (\w+)/.exec(messageOf(error))?.[1];
  if (!status || status === 'ABORT') return { type: 'stalled' };
  return { type: 'failed', reason: `The device turned the image down (${status}), and keeps its firmware.` };
}

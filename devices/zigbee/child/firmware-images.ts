// Reads image files and indexes with herdsman, and puts its refusals into words.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { type Models, parseOtaHeader, parseOtaImage } from 'zigbee-herdsman';
import { UPGRADE_FILE_IDENTIFIER_BUF } from 'zigbee-herdsman/dist/controller/helpers/ota.js';
import { findByDevice } from 'zigbee-herdsman-converters';
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import type { ImageHeader, ImageQuery, IndexEntry } from '../firmware/rpc.js';

const bad = (reason: string): Failure => ({ code: 'bad_value', reason });

export async function inspectImage(path: string): Promise<ImageHeader | Failure> {
  const file = await readFile(path).catch(() => undefined);
  if (!file) return bad('The image is no longer in the data folder. Give it again.');
  // Some makers put a signature of their own in front.
  const start = file.indexOf(UPGRADE_FILE_IDENTIFIER_BUF);
  if (start < 0) return bad('This is not a Zigbee OTA image. If it is an archive, unpack it first.');
  const bytes = file.subarray(start);
  try {
    const { totalImageSize: size, upgradeFileDestination: to, ...header } = parseOtaHeader(bytes);
    if (bytes.length < size) return bad(`The image is cut short: it has ${bytes.length} of its ${size} bytes.`);
    const { elements } = parseOtaImage(bytes);
    if (elements.length === 0 || elements.some(({ length, data }) => length !== data.length)) throw new RangeError();
    const { manufacturerCode, imageType, fileVersion, minimumHardwareVersion, maximumHardwareVersion } = header;
    return {
      ...{ manufacturerCode, imageType, fileVersion, minimumHardwareVersion, maximumHardwareVersion, size },
      destination: to && Buffer.from(to).reverse().toString('hex'),
      sha512: createHash('sha512').update(file).digest('hex'),
    };
  } catch {
    return bad('The image is damaged: its parts do not add up to the size in its header.');
  }
}

/** Makers reuse their codes for different products, so herdsman also matches the model and what its definition adds. */
export async function findImage(device: Models.Device, url: string, query: ImageQuery) {
  const ota = (await findByDevice(device))?.ota;
  try {
    const current = { fieldControl: 0, ...query };
    const { availableMeta: found } = await device.checkOta({ url }, current, typeof ota === 'object' ? ota : {});
    if (!found || found.fileVersion <= query.fileVersion) return null;
    if (typeof found.url !== 'string' || !Number.isInteger(found.fileVersion))
      return bad("The index's entry for this device lacks its url or its fileVersion.");
    const text = (given: unknown) => (typeof given === 'string' ? given.slice(0, LIMITS.noteLength) : undefined);
    const { fileVersion, sha512, releaseNotes } = found;
    return { fileVersion, url: found.url, sha512: text(sha512), releaseNotes: text(releaseNotes) } satisfies IndexEntry;
  } catch {
    return bad('The index is not a JSON list of images.');
  }
}

import { firmwareVersion } from '../../../schemas/firmware.js';
import type { ImageHeader, ImageQuery } from './rpc.js';

const hex = (code: number) => `0x${code.toString(16).padStart(4, '0')}`;

/** Says why an image must not go to a device. herdsman would send any image whose version is higher. */
export function incompatibility(
  image: ImageHeader,
  address: string,
  query: ImageQuery,
  downgrade = false,
): string | undefined {
  const { manufacturerCode, imageType, fileVersion, hardwareVersion } = query;
  const { minimumHardwareVersion: min = -Infinity, maximumHardwareVersion: max = Infinity } = image;
  const [offered, installed] = [firmwareVersion(image.fileVersion), firmwareVersion(fileVersion)];
  if (image.manufacturerCode !== manufacturerCode)
    return `The image is from manufacturer ${hex(image.manufacturerCode)}, and the device from ${hex(manufacturerCode)}.`;
  if (image.imageType !== imageType)
    return `The image is for another product: its type is ${hex(image.imageType)}, and the device takes ${hex(imageType)}.`;
  if (hardwareVersion !== undefined && (hardwareVersion < min || hardwareVersion > max))
    return `The image is for hardware versions ${min} to ${max}, and the device's is ${hardwareVersion}.`;
  if (image.destination && image.destination !== address)
    return `The image was made for the device ${image.destination} alone.`;
  if (image.fileVersion === fileVersion) return `The device runs version ${installed} already.`;
  if (image.fileVersion < fileVersion && !downgrade)
    return `The image's version, ${offered}, is older than the device's, ${installed}. That takes a downgrade.`;
  return undefined;
}

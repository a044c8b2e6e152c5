// What the driver and its child say to each other about firmware.
import type { Failure } from '../../../schemas/payloads.js';

/** What a device says of itself when it asks for an image. */
export interface ImageQuery {
  readonly manufacturerCode: number;
  readonly imageType: number;
  readonly fileVersion: number;
  readonly hardwareVersion?: number;
}

/** What a sound image file says of itself. */
export interface ImageHeader extends Omit<ImageQuery, 'hardwareVersion'> {
  readonly size: number;
  readonly minimumHardwareVersion?: number;
  readonly maximumHardwareVersion?: number;
  /** The address of the one device that it was made for, if there is one. */
  readonly destination?: string;
  /** Of the whole file, in hex. */
  readonly sha512: string;
}

export interface IndexEntry {
  readonly fileVersion: number;
  readonly url: string;
  readonly sha512?: string;
  readonly releaseNotes?: string;
}

export interface ImageOffer {
  readonly path: string;
  readonly header: ImageHeader;
  readonly query: ImageQuery;
}

export type FirmwareEvent =
  | { readonly type: 'query'; readonly query: ImageQuery }
  | { readonly type: 'progress'; readonly progress: number; readonly remaining?: number }
  | { readonly type: 'installed'; readonly fileVersion: number }
  /** The device stopped asking for blocks. The offer stands. */
  | { readonly type: 'stalled' }
  | { readonly type: 'failed'; readonly reason: string };

/** What the driver calls in the child. */
export interface FirmwareApi {
  inspectImage(path: string): Promise<ImageHeader | Failure>;
  /** Gives the entry of an index file that is for this device and newer than what it runs, or null. */
  findImage(address: string, indexPath: string, query: ImageQuery): Promise<IndexEntry | Failure | null>;
  /** Has the device ask for an image, now or when it next wakes. */
  promptQuery(address: string): Promise<void>;
  /** Null takes an offer back, and ends its transfer. */
  offerImage(address: string, offer: ImageOffer | null): Promise<void>;
}

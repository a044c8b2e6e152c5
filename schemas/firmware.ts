// Firmware updates, as a node that can take them shows them.
import type { Properties } from './properties.js';

const ORDER = { type: 'action', role: 'installer', device: true, volatile: true } as const;

/** `confirmed` means that an order was taken. `firmware_state` tells what becomes of it. */
export const FIRMWARE_PROPERTIES = {
  firmware_state: { type: 'json', description: 'The installed and the offered version, and how an update stands' },
  firmware_check: { ...ORDER, description: 'Looks for newer firmware in the index that the config names' },
  firmware_update: { ...ORDER, description: "Installs the file that an admin gave, or else the index's newest image" },
  firmware_cancel: { ...ORDER, description: 'Ends an update, and drops its image' },
} as const satisfies Properties;

export const FIRMWARE_STATES = ['idle', 'checking', 'available', 'scheduled', 'updating'] as const;

/** The value of `firmware_state`. A version is the number in an image's header, or null while it is not known. */
export type FirmwareState = {
  readonly state: (typeof FIRMWARE_STATES)[number];
  readonly installed_version: number | null;
  readonly latest_version: number | null;
  readonly source?: 'file' | 'index';
  readonly release_notes?: string;
  /** Percent of the image that the device has. */
  readonly progress?: number;
  /** Seconds to go. */
  readonly remaining?: number;
  /** Why the last check or update failed. */
  readonly error?: string;
};

export const isFirmwareBusy = ({ state }: FirmwareState) => state !== 'idle' && state !== 'available';

/** Makers pack their version's parts into the number's bytes, so it reads best in hex. */
export const firmwareVersion = (version: number) => `0x${version.toString(16).padStart(8, '0')}`;

/** Says in a sentence how a node's firmware stands. */
export function firmwareSentence({ state, installed_version, latest_version, progress, remaining }: FirmwareState) {
  const latest = latest_version === null ? 'the newest version' : `version ${firmwareVersion(latest_version)}`;
  if (state === 'checking') return 'Looking for newer firmware.';
  if (state === 'available') return `It can be updated to ${latest}.`;
  if (state === 'scheduled') return `The update to ${latest} waits for its turn, or for the device to wake.`;
  if (state === 'updating') {
    if (progress === 100) return `The device is restarting with ${latest}.`;
    return `Sending ${latest}: ${progress} %${remaining ? `, ${Math.ceil(remaining / 60)} min to go` : ''}.`;
  }
  if (installed_version === null) return 'The device has not told its version yet.';
  const newest = latest_version === installed_version ? ', and nothing newer is on offer' : '';
  return `It runs version ${firmwareVersion(installed_version)}${newest}.`;
}

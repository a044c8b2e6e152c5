import type { FirmwareState } from '../../../schemas/firmware.js';
import type { RawValues } from '../../../schemas/zigbee-raw.js';
import { type Thing, valueIn } from '../../core/thing.js';

export const firmwareOf = (node: Thing) => valueIn(node, 'firmware_state') as FirmwareState | undefined;

/** The `update` of a device's state. It has none until something is known of its firmware. */
export function updateOf(firmware: FirmwareState | undefined): RawValues | undefined {
  if (!firmware) return undefined;
  const { installed_version, latest_version, source, release_notes, progress, remaining } = firmware;
  const state = firmware.state === 'checking' ? 'idle' : firmware.state;
  if (state === 'idle' && latest_version === null) return undefined;
  return {
    state,
    installed_version: installed_version ?? -1,
    latest_version: latest_version ?? -1,
    latest_source: source,
    latest_release_notes: release_notes,
    progress,
    remaining,
  };
}

import type { SetInput } from '../change.js';
import type { Live, Profile, Thing } from '../thing.js';

/** A command to a zone's lights. `waiting` and `failed` are their ids. */
export interface GroupCommand extends Pick<SetInput, 'id' | 'property' | 'value' | 'request' | 'by'> {
  readonly waiting: readonly string[];
  readonly failed: readonly string[];
  readonly superseded?: boolean;
  readonly expiresAt: number;
}

export interface ZoneLive extends Live {
  readonly detectedAt?: number;
  readonly commands?: readonly GroupCommand[];
}

export type Zone = Thing<Profile, ZoneLive>;

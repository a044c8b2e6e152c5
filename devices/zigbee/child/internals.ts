// The private members of herdsman's controller that the child uses. A test checks them against the version in use.
import type { Controller } from 'zigbee-herdsman';
import type { Adapter as BaseAdapter } from 'zigbee-herdsman/dist/adapter/adapter.js';
import type { Queue } from 'zigbee-herdsman/dist/utils/queue.js';

export type Adapter = Pick<
  BaseAdapter,
  'sendZclFrameToEndpoint' | 'sendZclFrameToGroup' | 'supportsBackup' | 'backup'
> & {
  /** Every kind of stick but a ConBee has one. */
  readonly queue?: Queue;
  /** Z-Stack's way out for a group's frame, which calls itself again while the channel is busy. */
  dataRequestExtended?(...request: unknown[]): Promise<unknown>;
  /** Only a ConBee's driver has this key. */
  readonly driver?: { readonly paramNwkKey?: Buffer };
};

interface Internals {
  readonly adapter: Adapter;
  readonly database: { readonly entries: ReadonlyMap<number, object>; write(): void };
  /** Copies every device into the database's entries, and calls its `write`. */
  databaseSave(): void;
}

/** The adapter and the database exist only once the controller's start has begun. */
export const internalsOf = (controller: Controller) => controller as unknown as Internals;

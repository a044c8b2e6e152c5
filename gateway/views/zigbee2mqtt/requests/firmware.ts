import { isFirmwareBusy } from '../../../../schemas/firmware.js';
import { UserError } from '../../../../schemas/user-error.js';
import type { RawValues } from '../../../../schemas/zigbee-raw.js';
import { firmwareOf } from '../firmware.js';
import { type Context, entityAt, type Found, type Handlers } from './handler.js';

async function order(property: string, body: RawValues, context: Context): Promise<Found> {
  const device = entityAt(body, 'id', 'node', context);
  if (body.url !== undefined || body.hex !== undefined)
    throw new UserError(
      `A request can name no image. An admin gives one with PUT /api/v1/nodes/${device.id}/firmware.`,
    );
  if (!firmwareOf(device.thing)) throw new UserError('This device takes no firmware updates.');
  await context.set(device, property, true);
  context.release();
  return device;
}

/** Waits until a check or an update has ended, and gives how the firmware stands then. */
async function outcome(device: Found, { things, next }: Context, hasEnded: typeof isFirmwareBusy) {
  const now = () => {
    const node = things.get(device);
    return node && firmwareOf(node);
  };
  const isOver = (firmware = now()) => !firmware || hasEnded(firmware);
  if (!isOver()) await next(({ thing }) => thing.id === device.id && isOver());
  const firmware = now();
  if (!firmware || firmware.error) throw new UserError(firmware?.error ?? 'The device was removed.');
  return firmware;
}

const stateOf = (body: RawValues, context: Context) => firmwareOf(entityAt(body, 'id', 'node', context).thing)?.state;

export const FIRMWARE_REQUESTS: Handlers = {
  'device/ota_update/check': {
    bare: 'id',
    async run(body, context) {
      const device = await order('firmware_check', body, context);
      const { state, source, release_notes } = await outcome(device, context, (one) => one.state !== 'checking');
      return { id: body.id, update_available: state !== 'idle', downgrade: false, source, release_notes };
    },
  },

  'device/ota_update/update': {
    bare: 'id',
    async run(body, context) {
      const device = await order('firmware_update', body, context);
      const { installed_version } = await outcome(device, context, (one) => !isFirmwareBusy(one));
      const before = firmwareOf(device.thing)?.installed_version;
      if (installed_version === before) throw new UserError('The update was cancelled.');
      return { id: body.id, from: { file_version: before }, to: { file_version: installed_version } };
    },
  },

  'device/ota_update/schedule': {
    bare: 'id',
    run: (body, context) => order('firmware_update', body, context).then(() => ({ id: body.id })),
  },

  // A cancel drops the image that an admin has given, so these two send it only when there is an update to end.
  'device/ota_update/unschedule': {
    bare: 'id',
    async run(body, context) {
      const state = stateOf(body, context);
      if (state === 'updating') throw new UserError('The update has begun. device/ota_update/update/abort ends it.');
      if (state === 'scheduled' || !state) await order('firmware_cancel', body, context);
      return { id: body.id };
    },
  },

  'device/ota_update/update/abort': {
    bare: 'id',
    async run(body, context) {
      const state = stateOf(body, context);
      if (state !== 'scheduled' && state !== 'updating') throw new UserError('No update of this device is under way.');
      await order('firmware_cancel', body, context);
      return { id: body.id };
    },
  },
};

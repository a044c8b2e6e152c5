import { isObject } from '../../../../schemas/properties.js';
import { UserError } from '../../../../schemas/user-error.js';
import { valueIn } from '../../../core/thing.js';
import { optionsOf, settingsFor } from '../options.js';
import { entityAt, type Handlers, renaming } from './handler.js';

export const DEVICE_REQUESTS: Handlers = {
  'device/rename': renaming('node'),

  'device/remove': {
    bare: 'id',
    async run(body, context) {
      const { gateway } = context.things;
      const device = entityAt(body, 'id', 'node', context);
      const [block, force] = [body.block === true, body.force === true];
      const blocked = (valueIn(gateway, 'zigbee_blocklist') ?? []) as readonly string[];
      if (block) await context.set(gateway, 'zigbee_blocklist', [...new Set([...blocked, device.key])]);
      await context.set(device, 'remove', true);
      return { id: body.id, block, force, clear_cache: body.clear_cache === true, keep_config: false };
    },
  },

  'device/options': {
    async run(body, context) {
      const { options } = body;
      const { thing } = entityAt(body, 'id', 'node', context);
      if (!isObject(options)) throw new UserError('The request needs "options", as an object.');
      const settings = settingsFor(thing, options);
      for (const setting of settings) context.check(thing, ...setting);
      await Promise.all(settings.map((setting) => context.set(thing, ...setting)));
      const to = optionsOf(context.things.get(thing) ?? thing);
      return { id: body.id, from: optionsOf(thing), to, restart_required: false };
    },
  },

  'device/configure': {
    bare: 'id',
    async run(body, context) {
      await context.set(entityAt(body, 'id', 'node', context), 'configure', true);
      return { id: body.id };
    },
  },
};

import { UserError } from '../../../../schemas/user-error.js';
import { entityAt, type Handlers } from './handler.js';
import { networkMap } from './network-map.js';

export const NETWORK_REQUESTS: Handlers = {
  permit_join: {
    bare: 'time',
    async run(body, context) {
      if (body.time === undefined) throw new UserError('The request needs "time", in seconds. 0 closes the network.');
      const isNamed = body.device !== undefined && body.device !== null && !/^coordinator$/i.test(String(body.device));
      const via = isNamed ? entityAt(body, 'device', 'node', context).id : undefined;
      await context.set(context.things.gateway, 'pairing', body.time, { via });
      return { time: Number(body.time), device: body.device };
    },
  },

  networkmap: networkMap,
  health_check: { run: (_, { bridge }) => ({ healthy: bridge.isOnline }) },
};

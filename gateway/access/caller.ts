import type { IncomingMessage } from 'node:http';
import type { Caller } from '../../schemas/roles.js';

/** Browsers send Sec-Fetch-Site only to secure origins, which a gateway on a LAN is not, so Origin counts too. */
export function callerOf({ headers, socket }: IncomingMessage): Caller {
  const { origin, host, 'sec-fetch-site': site } = headers;
  const foreign = origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
  return {
    address: socket.remoteAddress ?? '',
    crossSite: site === 'cross-site' || (site !== 'same-origin' && foreign),
  };
}

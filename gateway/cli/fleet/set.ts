import type { Result } from '../../../schemas/payloads.js';
import { UserError } from '../../../schemas/user-error.js';
import { MeshError, type Thing } from '../../client/index.js';
import { print, remark } from '../output.js';
import { type BrokerFlags, FleetBroker } from './broker.js';

const PATH = /^([^/]+)(?:\/(?:(node|zone)\/)?([^/]+))?$/;

/** Gives the final result, or `queued` unless it is to be waited out. */
function resultOf(thing: Thing, property: string, value: string, wait: boolean): Promise<Result> {
  return new Promise((resolve, reject) => {
    const onProgress = (result: Result) => {
      if (result.status === 'queued' && !wait) resolve(result);
      else remark(`${property} is ${result.status}…`);
    };
    thing.set(property, value, { onProgress }).then(resolve, (error) => {
      if (error instanceof MeshError && error.result?.final) resolve(error.result);
      else if (error instanceof MeshError && error.code === 'timeout')
        reject(new UserError(`${error.message} A broker drops a set/ in silence if the account may only read.`));
      else reject(error);
    });
  });
}

export async function set(path: string, property: string, value: string, flags: BrokerFlags & { wait?: boolean }) {
  const [, gateway, kind, id] = PATH.exec(path) ?? [];
  if (!gateway) throw new UserError(`"${path}" must be GATEWAY, GATEWAY/NODE or GATEWAY/zone/ZONE.`);
  const broker = await FleetBroker.at(flags);
  const result = await broker.visit(gateway, (mesh) => {
    const thing = id === undefined ? mesh.gateway() : kind === 'zone' ? mesh.zone(id) : mesh.node(id);
    return resultOf(thing, property, value, flags.wait ?? false);
  });

  const { status, code, reason } = result;
  const worked = status === 'confirmed' || status === 'queued';
  print(flags, result, () => (worked ? [`${path} ${property} = ${JSON.stringify(result.value)}: ${status}`] : []));
  const hint = code === 'forbidden' ? " From here, the role is that gateway's --uplink-role." : '';
  if (!worked) throw new UserError(`${path} ${property}: ${status} (${code}). ${reason}${hint}`);
}

import { KIND_NAMES, type KindName } from '../../../schemas/kinds.js';
import type { Result } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import { UserError } from '../../../schemas/user-error.js';
import { MeshError, type Thing } from '../../client/index.js';
import { readSeconds } from '../format.js';
import { print } from '../output.js';
import { neededBy, STILL_WAITING } from '../set.js';
import { type BrokerFlags, FleetBroker } from './broker.js';

const PATH = new RegExp(`^([^/]+)(?:/(?:(${KIND_NAMES.join('|')})/)?([^/]+))?$`);

/** Gives the final result, or the latest after `wait` seconds for the device. */
export function resultOf(thing: Thing, property: string, value: Value, wait: number): Promise<Result> {
  return new Promise((resolve, reject) => {
    let latest: Result | undefined;
    const onProgress = (result: Result) => {
      if (!latest) setTimeout(() => resolve(latest ?? result), wait * 1000).unref();
      latest = result;
    };
    thing.set(property, value, { onProgress }).then(resolve, (error) => {
      if (error instanceof MeshError && error.result?.final) resolve(error.result);
      else if (error instanceof MeshError && error.code === 'timeout')
        reject(new UserError(`${error.message} A broker drops a set/ in silence if the account may only read.`));
      else reject(error);
    });
  });
}

export async function set(
  path: string,
  property: string,
  given: string | undefined,
  flags: BrokerFlags & { wait: string },
): Promise<void> {
  const wait = readSeconds('--wait', flags.wait);
  const [, gateway, kind = 'node', id] = PATH.exec(path) ?? [];
  if (!gateway) throw new UserError(`"${path}" must be GATEWAY, GATEWAY/NODE, GATEWAY/zone/ZONE or GATEWAY/rule/RULE.`);
  const broker = await FleetBroker.at(flags);
  await broker.withSite(gateway, async (mesh) => {
    const thing: Thing = id === undefined ? mesh.gateway() : mesh.thing(kind as KindName, id);
    const declared = thing.info?.properties[property];
    if (given === undefined && declared?.type !== 'action') throw new UserError(`Give a value for ${property}.`);
    const result = await resultOf(thing, property, given ?? true, wait);
    const outcome = `${path} ${property} = ${JSON.stringify(result.value)}: ${result.status}`;
    print(flags, result, () =>
      result.code ? [] : [result.final ? `${outcome}.` : `${outcome}, not yet confirmed.`, ...neededBy(result)],
    );
    if (result.code === 'forbidden')
      throw new UserError(`Setting ${property} takes a higher --uplink-role than ${gateway} runs with.`);
    if (result.code) throw new UserError(result.reason ?? result.code);
    if (!result.final) process.exitCode = STILL_WAITING;
  });
}

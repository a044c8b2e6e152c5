// A bound remote works its lamps without the gateway. Most report that, and the others are read when it is heard.
import type { Controller, Events, Models } from 'zigbee-herdsman';
import { COMMAND_CLUSTERS } from '../../../../schemas/groups.js';

/** Gives the addresses of the devices that a remote's command has reached, and that will not say so themselves. */
export function silentTargetsOf(message: Events.MessagePayload, controller: Controller): string[] {
  const { type, cluster, endpoint, groupID } = message;
  if (!COMMAND_CLUSTERS.includes(String(cluster)) || !type.startsWith('command')) return [];
  const bound = endpoint.binds.flatMap((bind) => (bind.cluster.name === cluster ? bind.target : []));
  const reports = ({ configuredReportings }: Models.Endpoint) =>
    configuredReportings.some((one) => one.cluster.name === (cluster === 'genScenes' ? 'genOnOff' : cluster));
  return [...bound, controller.getGroupByID(groupID) ?? []]
    .flat()
    .flatMap((target) => ('members' in target ? target.members : target))
    .flatMap((target) => (reports(target) ? [] : target.deviceIeeeAddress));
}

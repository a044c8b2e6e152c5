// What the child must know of the gateway's settings, and the checks of those settings.
import { parseIeeeAddress } from '../../schemas/ieee-address.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Host } from '../driver.js';
import type { SiteSettings } from './rpc.js';

export const SITE_PROPERTIES = {
  zigbee_zone_groups: {
    type: 'boolean',
    default: false,
    role: 'installer',
    description: "Keeps each zone's Zigbee lights in a group of their own, so that they switch in one frame",
  },
  zigbee_blocklist: {
    type: 'list',
    default: [],
    role: 'installer',
    description: 'The addresses of Zigbee devices that may not join. One that is paired stays until it is removed',
  },
} as const satisfies Properties;

export function checkBlocklist(list: readonly Value[]): Failure | undefined {
  if (list.length > LIMITS.zigbeeBlocklist)
    return { code: 'limit', reason: `zigbee_blocklist may have up to ${LIMITS.zigbeeBlocklist} addresses.` };
  const wrong = list.findIndex((entry) => !parseIeeeAddress(entry));
  if (wrong < 0) return undefined;
  return {
    code: 'bad_value',
    reason: `Entry ${wrong + 1} of zigbee_blocklist must be an address of 16 hex digits, such as "0x00124b0000000a01".`,
  };
}

export function siteSettingsOf(host: Host): SiteSettings {
  const zones = new Map<string, string[]>();
  const options: Record<string, SiteSettings['options'][string]> = {};
  const groupsZones = host.gateway.value('zigbee_zone_groups');
  for (const node of host.nodes('zigbee')) {
    const { address } = node.device;
    if (Object.keys(node.options).length > 0) options[address] = node.options;
    for (const zone of groupsZones ? node.switchedBy : []) zones.set(zone, [...(zones.get(zone) ?? []), address]);
  }
  const blocklist = ((host.gateway.value('zigbee_blocklist') ?? []) as Value[]).flatMap(
    (one) => parseIeeeAddress(one) ?? [],
  );
  return { zones: Object.fromEntries(zones), options, blocklist };
}

// What an import leaves in the database. A device's part waits there until the child has described the device.
import type { FormerDefinition, FormerDiscovery, Inheritance } from '../../../schemas/inheritance.js';
import type { Properties, Value } from '../../../schemas/properties.js';
import type { Host, Memory, NodeView } from '../../driver.js';
import type { Table } from './configuration.js';
import { type ImportedDevice, settingFor, settingValue } from './device-options.js';
import type { Installation } from './installation.js';

/** The name under which these records are stored. */
export const IMPORTS = 'zigbee-import';

const SITE = 'site';
const DAY = 86_400_000;

type SiteRecord = Pick<Installation, 'baseTopic' | 'rest' | 'groups'>;
type DeviceRecord = ImportedDevice & { readonly isTaken?: boolean };

export class Imports {
  constructor(private readonly memory: Memory) {}

  get site(): SiteRecord | undefined {
    return this.memory.get<SiteRecord>(SITE);
  }

  /** The device's entry in the configuration that was imported. */
  entryOf(address: string): Table {
    return this.memory.get<DeviceRecord>(address)?.own ?? {};
  }

  replace({ baseTopic, rest, groups, devices }: Installation): void {
    for (const key of [...this.memory.keys()]) this.memory.delete(key);
    this.memory.set(SITE, { baseTopic, rest, groups } satisfies SiteRecord);
    for (const device of devices) this.memory.set(device.address, device);
  }

  forget(address: string): void {
    this.memory.delete(address);
  }

  /** Gives what a device's node has yet to be handed. An option for all devices counts only where the model has it. */
  inheritanceOf(address: string, properties: Properties, former: FormerDefinition): Inheritance | undefined {
    const device = this.memory.get<DeviceRecord>(address);
    if (!device) return undefined;
    if (device.isTaken) return Object.keys(device.settings).length > 0 ? { settings: device.settings } : undefined;
    const settings: Record<string, Value> = { ...device.settings };
    for (const option of former.options) {
      const [setting, value] = [settingFor(option, properties), device.options[option]];
      if (setting && value !== undefined) settings[setting] = settingValue(setting, value);
    }
    const [id, end] = [`0x${address}`, `_${this.site?.baseTopic}`];
    const discovery: FormerDiscovery = {
      ...{ topicId: id, identifier: `zigbee2mqtt_${id}`, uniqueId: [`${id}_`, end] },
      entities: former.entities,
    };
    return { settings, lastSeen: device.lastSeen, discovery: device.isInHomeAssistant ? discovery : undefined };
  }

  /** Notes that a node has been handed its inheritance, and raises a problem for what it did not take. */
  handedOver(node: NodeView, { settings }: Inheritance, former: FormerDefinition, problems: Host['problems']): void {
    const { address } = node.device;
    const device = this.memory.get<DeviceRecord>(address);
    // The view's options wait for a start with the view on.
    const waiting = Object.entries(settings).filter(([name]) => !node.property(name));
    if (!device || (device.isTaken && waiting.length > 0)) return;
    this.memory.set(address, { ...device, settings: Object.fromEntries(waiting), isTaken: true });
    if (device.isTaken) return;
    const unknown = Object.keys(device.options).filter((key) => key in device.own && !former.options.includes(key));
    const refused = Object.entries(settings)
      .filter(([name, value]) => node.property(name) && String(node.value(name)) !== String(value).trim())
      .map(([name, value]) => `${name} ${JSON.stringify(value)}`);
    if (unknown.length + refused.length === 0) return;
    const left = [...unknown, ...refused].join(', ');
    const reason = `The import left these options of ${device.name ?? address} behind, since they do not suit it: ${left}.`;
    problems.raise('zigbee_import', reason, { subject: address, lasts: DAY });
  }
}

/** How Home Assistant knows one of Zigbee2MQTT's groups. Its members decide which of these entities it has. */
export function groupDiscovery(number: number, baseTopic: string): FormerDiscovery {
  const topicId = `${[...baseTopic].map((letter) => letter.charCodeAt(0)).join('')}_${number}`;
  return {
    topicId,
    identifier: `zigbee2mqtt_${topicId}`,
    uniqueId: [`${number}_`, `_${baseTopic}`],
    entities: ['light', 'switch'].map((platform) => ({ platform, id: platform, property: 'on', name: null })),
  };
}

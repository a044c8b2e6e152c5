import { LINK, NODE_PROPERTIES } from './properties.js';
import { ID_LENGTH, toPropertyName } from './topics.js';

/** Devices had these names before the gateway did. On a node whose device has one, it is the device's. */
const YIELDING = [
  'ambient',
  'light',
  'limits',
  'mute',
  'acknowledge',
  'placement',
  'pending',
  'walk_test',
  'walk_result',
];

/** Names that no device may use: the gateway's own properties, InfluxDB's other measurements, and `constructor`. */
const RESERVED: ReadonlySet<string> = new Set([
  ...Object.keys(NODE_PROPERTIES).filter((name) => !YIELDING.includes(name)),
  ...Object.keys(LINK),
  ...['event', 'zone_event', 'node_info', 'time', 'constructor'],
]);

const WELL_FORMED = new RegExp(`^[a-z0-9][a-z0-9_]{0,${ID_LENGTH - 1}}$`);

/** A device never writes the owner's properties: its own `name` or `hold` is `device_name` or `device_hold`. */
export function safeName(wanted: string): string {
  const name = WELL_FORMED.test(wanted) ? wanted : toPropertyName(wanted);
  return RESERVED.has(name) ? `device_${name}` : name;
}

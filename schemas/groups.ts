// Groups and bindings. A device holds both itself, so they are its node's settings; a group's thing names a number.
import { CONTROLS, type Properties, type Property } from './properties.js';
import { ID_LENGTH, toPropertyName } from './topics.js';

/** One entry of a node's `groups`. */
export type Membership = { readonly group: number; readonly endpoint: number };

/** One entry of a group's `members`. */
export type Member = { readonly node: string; readonly endpoint: number };

/** One entry of a remote's `bindings`. It has either `node` or `group`. A request may leave out what the driver can choose. */
export type RemoteBinding = {
  readonly endpoint: number;
  readonly node?: string;
  readonly node_endpoint?: number;
  readonly group?: number;
  readonly clusters?: readonly string[];
};

const HELD_BY_DEVICE = { type: 'json', role: 'installer', device: true } as const;

/** A driver declares these, with `endpoints`, for the devices that have them. */
export const GROUPING = {
  groups: { ...HELD_BY_DEVICE, description: 'The groups that it is in' },
  bindings: { ...HELD_BY_DEVICE, description: 'The nodes and groups that it works directly, without the gateway' },
} as const satisfies Properties;

/** A group has each of these while one of its members does. */
export const GROUP_CONTROLS = {
  on: { ...CONTROLS.on, description: 'Switches its members, and is true while any is on' },
  toggle: { ...CONTROLS.toggle, description: 'Switches its members off if any is on, and else on' },
  brightness: { ...CONTROLS.brightness, description: 'Dims its members' },
  color_temperature: { ...CONTROLS.color_temperature, description: 'Each member comes as near to it as it can' },
  color: { ...CONTROLS.color, description: 'The colour of its members, as `#rrggbb`' },
} as const satisfies Properties;

/** The clusters that can be bound, in the order in which they are: first commands, and then what a thermostat follows. */
export const COMMAND_CLUSTERS = [
  'genScenes',
  'genOnOff',
  'genLevelCtrl',
  'lightingColorCtrl',
  'closuresWindowCovering',
];
export const SENSOR_CLUSTERS = [
  ...['hvacThermostat', 'msIlluminanceMeasurement', 'msTemperatureMeasurement'],
  ...['msRelativeHumidity', 'msSoilMoisture', 'msCO2'],
];

/** Gives what the names of an endpoint's controls end in: `_l2` for `on_l2`. */
export function suffixOf(property: Property | undefined, endpoint: number): string {
  const name = property?.endpoints?.find((each) => each.endpoint === endpoint)?.name;
  return name ? `_${name}` : '';
}

/** Makes the id of a new group from its name. */
export function groupIdFor(name: string, number: number, isTaken: (id: string) => boolean): string {
  const plain = /[\p{L}\p{N}]/u.test(name) ? toPropertyName(name).replaceAll('_', '-') : 'group';
  let id = plain;
  for (let n = number; isTaken(id); n++) id = `${plain.slice(0, ID_LENGTH - 6)}-${n}`;
  return id;
}

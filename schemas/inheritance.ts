// What a thing takes over from the program that ran its device before. None of it is public.
import type { Value } from './properties.js';

/** An entity that the other program announced to Home Assistant. */
export interface FormerEntity {
  readonly platform: string;
  /** The level of its discovery topic, and the middle of its unique id. */
  readonly id: string;
  /** The property that it stands for. For a light, a cover and the like, that is the one which switches it. */
  readonly property: string;
  /** Null names it after its device. */
  readonly name: string | null;
  readonly category?: string;
  /** The unit of its history. */
  readonly unit?: string;
  /** The value at which a binary sensor is on. */
  readonly on?: boolean;
  /** A fan's property for its speed. */
  readonly speed?: string;
}

/** What Zigbee2MQTT made of a device's definition. */
export interface FormerDefinition {
  readonly entities: readonly FormerEntity[];
  /** The names of its converters' options. */
  readonly options: readonly string[];
}

/** How Home Assistant knows a device or a group. */
export interface FormerDiscovery {
  /** The level of the discovery topics that names the device. */
  readonly topicId: string;
  readonly identifier: string;
  /** What goes before and after an entity's `id` in its unique id. */
  readonly uniqueId: readonly [start: string, end: string];
  readonly entities: readonly FormerEntity[];
}

export interface Inheritance {
  /** Each is taken as if someone had set it, if the node has the property and the value suits it. */
  readonly settings: Readonly<Record<string, Value>>;
  /** These two count only for a new node. */
  readonly lastSeen?: number;
  readonly discovery?: FormerDiscovery;
}

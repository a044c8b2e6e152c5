import type { Value } from '../../schemas/properties.js';
import type { Definition } from '../../schemas/rule-definition.js';

/** A running gateway, as simulated hardware and its installer see it. */
export interface Site {
  readonly mqtt: { readonly url: string; readonly username: string; readonly password: string };
  /** Waits for a node to appear, and then gives it settings such as its name and zone. */
  install(id: string, settings: Readonly<Record<string, Value>>): Promise<void>;
  /** Waits for a zone to be made, and then gives it settings such as its name and its floor. */
  arrange(id: string, settings: Readonly<Record<string, Value>>): Promise<void>;
  /** Waits for a zone to be made, and then gives it the picture of its floor plan. */
  addPlan(id: string, png: Uint8Array): Promise<void>;
  /** Waits for the things that a rule names to be ready for it, and then makes it. */
  addRule(id: string, name: string, definition: Definition): Promise<void>;
  setGateway(property: string, value: Value): Promise<void>;
}

/** Simulated hardware of one family, which speaks its real wire protocol. */
export interface StandIn {
  /** Ports for `--serial`, and other flags that point the gateway at it. */
  readonly serial?: readonly string[];
  readonly flags?: Readonly<Record<string, string>>;
  start(site: Site): Promise<void>;
  stop(): Promise<void>;
}

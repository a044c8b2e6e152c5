// A driver turns one family's bytes into reports, and commands into its bytes. It holds link state only: the rules
// are the core's, and what must outlive a restart goes in `Host.memory`.
import type { Clock } from '../schemas/clock.js';
import type { EventFields, Failure } from '../schemas/payloads.js';
import type { Properties, Property, Value } from '../schemas/properties.js';
import type { Binding, Command, Pairing, Report } from '../schemas/report.js';

/** The MQTT client that a message came from. A node belongs to the account that first reported for it. */
export interface Sender {
  readonly topic: string;
  readonly account: string;
  /** Its account and client id together. */
  readonly client: string;
  /** The message may have been sent long ago, so it is never a detection. */
  readonly stale: boolean;
}

export interface DeviceMessage extends Sender {
  readonly payload: Buffer;
  readonly retain: boolean;
}

/** A driver's word that an MQTT topic is its family's. Who may publish and read it follows from this. */
export interface Claim {
  /** The device that the topic belongs to, if the topic alone tells. */
  readonly device?: Binding;
  /** Present on topics that devices report on, and absent on those that they listen to. */
  receive?(message: DeviceMessage): void;
  /** On a topic that devices listen to: one device's command to another, which may say something of its sender. */
  overhear?(message: DeviceMessage): void;
  /** An automation may delete the topic's retained message, as Home Assistant does with a device's discovery. */
  readonly clearable?: boolean;
}

/** One port of `--serial`, from its opening until it is lost. */
export interface Port {
  /** What the user called it, without options. It stays the same when the port is reopened. */
  readonly name: string;
  /** Gives false if the bytes could not be sent. */
  write(bytes: string | Buffer): boolean;
}

/** How a family speaks over a serial port. */
export interface SerialProtocol {
  /** Whether the bytes that a port has lately sent hold a whole, sound message of this family. It changes nothing. */
  recognises(bytes: Buffer): boolean;
  /** How many of them, at their end, begin one of its frames. A line in there is not taken for another family's. */
  unfinished?(bytes: Buffer): number;
  /** A line that makes a silent device speak. It is sent now and then until the port is recognised. */
  readonly probe?: string;
  /** Other families' debug text looks like its messages, so it gets only a port that shows nothing better. */
  readonly loose?: true;
  /** The session is given the recognised bytes, and then all that follow, cut anywhere. */
  open(port: Port): SerialSession;
}

export interface SerialSession {
  /** Only a loose family's bytes may have been held back, for `age` milliseconds. */
  read(bytes: Buffer, age?: number): void;
  /** The port is lost, or has turned to another family. */
  close?(): void;
}

export interface Driver {
  /** The `family` of its devices' bindings. */
  readonly family: string;
  /**
   * Asked for every message outside `mesh/`, so it must be quick, and must change nothing. The answer for a command's
   * topic is kept, so it may depend only on the driver's memory, its settings and which devices have nodes.
   */
  claim?(topic: string): Claim | undefined;
  /**
   * A device's message on a topic that no driver claims, and that so stays open to everyone. Says whether it was this
   * family's; if not, the next driver is asked.
   */
  overhear?(message: DeviceMessage): boolean;
  readonly serial?: SerialProtocol;
  /** The MQTT filter under which a device of this family announces itself to Home Assistant, if such devices do. */
  discoveryFilter?(device: Binding): string;
  /**
   * Says whether the command went out. One that cannot go now is offered again when the device is next heard, and by
   * time; so is one that gets no answer. Confirm it by reporting the new value, or an `answer`.
   */
  send?(device: Binding, command: Command): boolean;
  /** The device's node was removed or replaced. */
  forget?(device: Binding): void;
  /** Keeps an image for the device's next `firmware_update`, or says why it is not for that device. */
  offerFirmware?(device: Binding, image: Uint8Array, downgrade: boolean): Promise<Failure | undefined>;
  /** Opens pairing, or closes it with 0 seconds. */
  pair?(pairing: Pairing): Promise<Failure | undefined>;

  /** Properties that it adds to the gateway: its own state, its settings, and volatile ones for `act`. */
  readonly properties?: Properties;
  /** Checks a value for one of those settings, or for a setting that it declared on `device` for the gateway to hold. */
  check?(property: string, value: Value, device?: Binding): Failure | undefined;
  /** Such a setting has changed. */
  changed?(property: string, value: Value, device?: Binding): void;
  /** Something that `Host.nodes` gives may have changed, or one of the driver's settings has. */
  siteChanged?(): void;
  act?(property: string, value: Value): Promise<Failure | undefined>;

  /** Called once the gateway is listening. It must not wait for hardware. */
  start?(): void;
  stop?(): Promise<void> | void;
}

export interface NodeView {
  readonly id: string;
  readonly device: Binding;
  /** The present value of a reading or setting. */
  value(property: string): Value | undefined;
  property(name: string): Property | undefined;
}

/** A node as the site has arranged it. */
export interface ArrangedNode extends Pick<NodeView, 'id' | 'device'> {
  /** The ids of the zones that switch it, if it is a light. */
  readonly switchedBy: readonly string[];
  /** The values of its settings that have `option`, by that name. */
  readonly options: Readonly<Record<string, Value>>;
}

/** JSON values by key that outlive a restart. They are stored in the same commit as the reports of the same turn. */
export interface Memory {
  get<T>(key: string): T | undefined;
  /** Gives false when the driver has no room for another key. */
  set(key: string, value: unknown): boolean;
  delete(key: string): void;
  keys(): Iterable<string>;
}

export interface Log {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

export interface BrokenMessage {
  /** Its topic, port or radio. */
  readonly from: string;
  readonly raw: string;
  readonly reason: string;
  readonly device?: Binding;
}

export interface UnreadMessage {
  /** Its topic, port or radio. */
  readonly from: string;
  readonly raw: string;
  /** The paths or labels of the values that were not read, if the rest of the message was. */
  readonly fields?: readonly string[];
}

/** All that a driver can do. */
export interface Host {
  /**
   * Says whether a node took the report. Only then may the device be acknowledged. `sender` is undefined for what came
   * by radio or by wire.
   */
  report(report: Report, sender: Sender | undefined): boolean;
  /** A message that could not be used at all. It is counted and shown, and makes no node. */
  refuse(broken: BrokenMessage, sender: Sender | undefined): void;
  /** A sound message, or a part of one, that the driver has no use for. It is listed in `/unclaimed`. */
  unread(message: UnreadMessage, sender: Sender | undefined): void;
  /** Calls back once everything reported or remembered so far is on disk, and never if that cannot be. */
  whenStored(call: () => void): void;
  node(device: Binding): NodeView | undefined;
  nodes(family: string): ArrangedNode[];
  /** Publishes to devices. Drivers do not hear it. */
  publish(topic: string, payload: string | Buffer, options?: { readonly retain?: boolean }): void;
  /** Whether a device account could itself publish there. Ask before using a topic that a device has named. */
  mayPublish(account: string, topic: string): boolean;
  /** Each name is a store of its own. */
  memory(name: string): Memory;
  readonly gateway: {
    value(property: string): Value | undefined;
    /** Publishes one of the driver's read-only `properties`. */
    show(property: string, value: Value): void;
    announce(event: string, fields: EventFields): void;
    /** Milliseconds that pairing stays open. */
    pairingLeft(): number;
  };
  readonly problems: {
    raise(code: string, reason: string, options?: { readonly subject?: string; readonly lasts?: number }): void;
    clear(code: string, subject?: string): void;
  };
  readonly clock: Clock;
  readonly log: Log;
}

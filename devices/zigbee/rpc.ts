// The calls between the driver and its child process. A device's address is 16 hex digits.
import type { Expose } from 'zigbee-herdsman-converters';
import type { Config } from '../../schemas/config.js';
import type { FormerDefinition } from '../../schemas/inheritance.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import type { Command, PartialReport } from '../../schemas/report.js';
import type { RawMessage, RawState, RawUpdate, Translation } from '../../schemas/zigbee-raw.js';
import type { Files, Network } from './files.js';
import type { FirmwareApi, FirmwareEvent } from './firmware/rpc.js';

export const COORDINATOR = 'coordinator';

export interface Stick {
  readonly path: string;
  readonly adapter?: Config['zigbee-adapter'];
  readonly baudRate?: number;
  readonly rtscts?: boolean;
}

/** The gateway's settings that the child acts on. */
export interface SiteSettings {
  /** The addresses of the lights of each zone that is to have a group. */
  readonly zones: Readonly<Record<string, readonly string[]>>;
  /** By address, and then by the converters' name. */
  readonly options: Readonly<Record<string, Readonly<Record<string, Value>>>>;
  readonly blocklist: readonly string[];
}

export interface Offer {
  readonly address: string;
  readonly command: Command;
  /** The `systemTime` after which the command must not reach the device. */
  readonly expiresAt: number;
}

export interface StartOptions {
  readonly stick: Stick;
  readonly transmitPower?: number;
  /** The folder of external converters. */
  readonly converters?: string;
  readonly site: SiteSettings;
  /** The folder of herdsman's files. */
  readonly folder: string;
  readonly network: Network;
  readonly hasDevices: boolean;
  /** An admin has allowed the network on the stick to be erased. */
  readonly overwrite: boolean;
  /** A view wants the converters' own values, and the devices' details. */
  readonly raw?: boolean;
}

export type StartResult = 'resumed' | 'restored' | 'formed';

/** The exit codes of a child that stopped herdsman from destroying a network. */
export const REFUSAL = { foreign: 3, blank: 4 } as const;

/** The exit code of a child whose herdsman has formed the stored network anew, and so has emptied its database. */
export const FORMED_AGAIN = 5;

export interface PermitJoin {
  readonly seconds: number;
  readonly via?: string;
  readonly installCode?: string;
}

export interface JoinEvent {
  readonly step: 'joined' | 'interviewing' | 'configuring' | 'ready' | 'failed';
  readonly address: string;
  readonly vendor?: string;
  readonly model?: string;
  readonly reason?: string;
  readonly advice?: string;
  readonly note?: string;
}

/** A row of a neighbour table: `from` hears `to`. Each is an address, or COORDINATOR. */
export type Neighbour = { readonly from: string; readonly to: string; readonly link_quality: number };

/** `former` comes with each description. */
export type ChildReport = PartialReport & { readonly raw?: RawState; readonly former?: FormerDefinition };

/** What the driver calls in the child. */
export interface ChildApi extends FirmwareApi {
  start(options: StartOptions): void;
  /** Returns at once, which shows that the child runs, and has it check the stick. */
  ping(): void;
  /** In a value of `bindings`, here and in a report, each `node` is an address. */
  commands(offers: readonly Offer[]): void;
  site(site: SiteSettings): void;
  translate(address: string, message: RawMessage): Promise<Translation | undefined>;
  permitJoin(request: PermitJoin): Promise<Failure | undefined>;
  remove(address: string): Promise<Failure | undefined>;
  scan(): Promise<Failure | undefined>;
  stop(): void;
}

/** What the child calls in the driver. None of these calls is answered. */
export interface DriverApi {
  online(result: StartResult): void;
  /** Gives the reason why the child is about to end. */
  failed(reason: string): void;
  /**
   * `at` is the `systemTime` at which the device was heard, or null if that is unknown and may be long ago. The report's
   * `link.parent` is an address, or COORDINATOR.
   */
  report(address: string, report: ChildReport, at: number | null): void;
  raw(update: RawUpdate): void;
  /** Gives the part of a message that no converter read. */
  unread(address: string, cluster: string, json: string): void;
  join(event: JoinEvent): void;
  neighbours(neighbours: readonly Neighbour[]): void;
  firmware(address: string, event: FirmwareEvent): void;
  files(files: Files): void;
  /** A backup of the stick has ended: well, unless there is a reason. */
  backedUp(failure?: string): void;
  /** Describes those of a device's options that are objects or lists, which a property's type is too coarse to check. */
  optionForms(address: string, options: readonly Expose[]): void;
  /** An external converter has failed. Without a file's name, the whole folder has. */
  converterFault(file: string, reason: string): void;
  log(level: 'debug' | 'info' | 'warn', text: string): void;
}

/** Milliseconds on the system's monotonic clock, which both processes share. */
export const systemTime = () => Number(process.hrtime.bigint() / 1_000_000n);

// What the driver and its child process say to each other. A device's address is 16 hex digits.
import type { Config } from '../../schemas/config.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Command, Report } from '../../schemas/report.js';
import type { Files, Network } from './files.js';

export const COORDINATOR = 'coordinator';

export interface Stick {
  readonly path: string;
  readonly adapter?: Config['zigbee-adapter'];
  readonly baudRate?: number;
  readonly rtscts?: boolean;
}

export interface Launch {
  readonly stick: Stick;
  /** Where herdsman's files are. */
  readonly folder: string;
  readonly network: Network;
  readonly hasDevices: boolean;
  /** An admin has said that whatever the stick holds may go. */
  readonly overwrite: boolean;
}

/** The exit codes of a child that stopped herdsman from destroying a network. */
export const REFUSAL = { foreign: 3, blank: 4 } as const;

/** The exit code of a child whose herdsman has formed the stored network anew, and so has emptied its database. */
export const FORMED_AGAIN = 5;

export type Question =
  | { readonly type: 'pair'; readonly seconds: number; readonly via?: string; readonly installCode?: string }
  | { readonly type: 'remove'; readonly address: string }
  | { readonly type: 'scan' };

export type Order =
  | { readonly type: 'start'; readonly launch: Launch }
  | { readonly type: 'ask'; readonly id: number; readonly question: Question }
  | { readonly type: 'command'; readonly address: string; readonly command: Command }
  | { readonly type: 'check' | 'stop' };

export type Step = 'joined' | 'interviewing' | 'configuring' | 'ready' | 'failed';

export interface JoinStep {
  readonly step: Step;
  readonly address: string;
  readonly vendor?: string;
  readonly model?: string;
  readonly reason?: string;
  readonly advice?: string;
}

/** `from` hears `to`. Each is an address, or COORDINATOR. */
export type Neighbour = { readonly from: string; readonly to: string; readonly link_quality: number };

/** Its `link.parent` is an address, or COORDINATOR. */
export type DeviceReport = Omit<Report, 'device'>;

export type News =
  | { readonly type: 'report'; readonly address: string; readonly report: DeviceReport; readonly at: number }
  | ({ readonly type: 'join' } & JoinStep)
  | { readonly type: 'neighbours'; readonly neighbours: readonly Neighbour[] }
  | { readonly type: 'files'; readonly files: Files }
  | { readonly type: 'log'; readonly level: 'debug' | 'info' | 'warn'; readonly text: string }
  | { readonly type: 'online'; readonly how: string }
  | { readonly type: 'failed'; readonly reason: string }
  | { readonly type: 'answer'; readonly id: number; readonly failure?: Failure }
  | { readonly type: 'alive' };

/** Milliseconds on the system's monotonic clock, which both processes share. */
export const systemTime = () => Number(process.hrtime.bigint() / 1_000_000n);

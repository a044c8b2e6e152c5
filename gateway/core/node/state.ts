// A node's stored state, and how nodes are found.
import type { Failure } from '../../../schemas/payloads.js';
import type { Binding, Command, Description } from '../../../schemas/report.js';
import type { Ref } from '../../../schemas/topics.js';
import type { PlannedEntry } from '../gateway/planned.js';
import type { Held, Live, Profile, Site, Stored, Thing } from '../thing.js';
import { innerZonesOf } from '../zone/nesting.js';

export interface NodeProfile extends Profile {
  readonly device: Binding;
  readonly description: Omit<Description, 'properties'>;
  /** From `<quantity>:<hardware id>` to the property that the probe was given. */
  readonly probes: Readonly<Record<string, string>>;
  /** Whether the sensor has ever reported a clear. */
  readonly saysClear: boolean;
  /** The settings of the device itself that someone has set, as opposed to those that it came with. */
  readonly sentSettings?: readonly string[];
  /** What `planned_as` needs to be undone. */
  readonly assignment?: { readonly formerId: string; readonly entry: PlannedEntry };
}

export interface Motion {
  /** What the sensor last said, whatever became of it. */
  readonly level?: boolean;
  /** The sensor has not yet ended the detection that `motion` stands on. */
  readonly sustained?: boolean;
  readonly detectedAt?: number;
  readonly confirmedAt?: number;
  readonly firedAt?: number;
  /** Seconds, where the detection's own message said how long it lasts. */
  readonly lasts?: number;
}

export interface PendingCommand extends Omit<Command, 'expiresIn'> {
  readonly request?: string;
  readonly by?: string;
  /** The request was for `toggle`, which its results must say. */
  readonly toggles?: true;
  /** It never expires: it is tried until the device confirms it, or another command takes its place. */
  readonly insists?: boolean;
  readonly expiresAt: number;
  readonly offeredAt?: number;
  /** The last offer was made by the clock, or before the device's present connection, so it may not have been heard. */
  readonly isBlind?: boolean;
  readonly offers: number;
  readonly sent: boolean;
}

export interface FailedCommand extends Pick<PendingCommand, 'property' | 'value' | 'by'> {
  readonly status: 'failed' | 'expired';
  readonly failure: Failure;
  /** In steady time. */
  readonly at: number;
}

/** The message numbers of one boot that have been stored, as rising, inclusive ranges. */
export interface SeenNumbers {
  readonly boot: string;
  readonly ranges: readonly (readonly [number, number])[];
  /** When the readings of the highest number were taken. */
  readonly latestAt: number;
}

/** A value that is outside its limit, whether or not that has lasted long enough to be an alarm. Times are steady. */
export interface Breach {
  readonly since: number;
  readonly peak: number | null;
  /** When its latest reading came, if that was taken earlier. More of a backlog may be on its way. */
  readonly backlogAt?: number;
  /** These say which dates in `alarm_details` a correction of the clock moves. */
  readonly beganAt?: number;
  readonly acknowledgedAt?: number;
}

export interface NodeLive extends Live {
  readonly motion: Motion;
  readonly heardAt: number;
  readonly bootedAt?: number;
  /** The inputs whose values a restore has dropped. The next value of one is not its first. */
  readonly forgotten?: readonly string[];
  /** When it last connected or came back from being offline, or the gateway last started. */
  readonly returnedAt?: number;
  readonly linkShownAt?: number;
  /** Link values that wait for their turn to be published. */
  readonly linkNews?: Readonly<Record<string, number | string>>;
  readonly commands: readonly PendingCommand[];
  /** The last command that was sent and has expired. Its answer may yet come, and then tells who switched. */
  readonly expired?: PendingCommand;
  /** The last command that failed, until its property is confirmed. */
  readonly failed?: FailedCommand;
  /** Until then, a control's change that no waiting command explains is the echo of something that `by` has sent. */
  readonly echoes?: { readonly by?: string; readonly until: number };
  readonly numbers?: readonly SeenNumbers[];
  /** By the name of the alarm. */
  readonly breaches?: Readonly<Record<string, Breach>>;
  /** For each limited property whose latest readings were refused, when the first and the last of them came. */
  readonly refusals?: Readonly<Record<string, readonly [first: number, last: number]>>;
}

export type Node = Thing<NodeProfile, NodeLive>;

export const isNode = (thing: Ref): thing is Node => thing.kind === 'node';
export const nodesOf = (site: Site) => site.all('node') as ReadonlyMap<string, Node>;

// Every report reads these two, and V8 finds a field that the code names faster than one that `valueIn` looks up.
export const statusOf = ({ live }: Stored) => live.values.status?.value;
export const accountOf = ({ profile }: Stored) => profile.settings.account?.value as string | null | undefined;

/** Gives a setting that is in seconds as milliseconds. One that is not set never runs out. */
export const durationOf = (setting: Held | undefined) =>
  typeof setting?.value === 'number' ? setting.value * 1000 : Infinity;

/** The nodes in a zone, and in the zones inside it. */
export function membersOf(site: Site, zone: string): Node[] {
  let members = site.where('node', 'zone', zone) as Node[];
  for (const inner of innerZonesOf(site, zone)) members = members.concat(membersOf(site, inner.id));
  return members;
}

export const isLight = ({ profile }: Node) => profile.settings.light?.value === true && !!profile.properties.on?.device;
export const lightsOf = (site: Site, zone: string) => membersOf(site, zone).filter(isLight);

export function boundTo(site: Site, { family, source, address }: Binding): Node | undefined {
  const nodes = site.where('node', 'address', address) as Node[];
  return nodes.find(({ profile: { device } }) => device.family === family && device.source === source);
}

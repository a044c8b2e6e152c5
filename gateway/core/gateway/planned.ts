// Settings that wait for a node. The gateway's profile holds them, so that checks and rules find them in the site.
import { bareAddress } from '../../../schemas/ieee-address.js';
import { own } from '../../../schemas/properties.js';
import type { PlannedNode, Settings } from '../../../schemas/site.js';
import type { Draft } from '../draft.js';
import type { Profile, Site, Stored, Thing } from '../thing.js';
import { zonesOutward } from '../zone/nesting.js';

export interface PlannedEntry {
  readonly model?: string;
  /** The device with this address takes the entry's id by itself. */
  readonly address?: string;
  readonly settings: Settings;
  /** The node has come, and these are the settings that it could not take yet. */
  readonly isSeen?: true;
}

type ByName<T> = Readonly<Record<string, T>>;

interface GatewayProfile extends Profile {
  readonly planned?: ByName<PlannedEntry>;
  /** The settings for all nodes of each model. */
  readonly models?: ByName<Settings>;
}

/** Changes some entries. Null removes one. */
export interface PlanInput {
  readonly type: 'plan';
  readonly planned?: ByName<PlannedEntry | null>;
  readonly models?: ByName<Settings | null>;
}

const profileOf = ({ profile }: Stored): GatewayProfile => profile;

export const entriesOf = (site: Site) => profileOf(site.gateway).planned ?? {};
export const modelsOf = (site: Site) => profileOf(site.gateway).models ?? {};

/** Gives the entry of a node that has not been seen. */
export function plannedAs(site: Site, id: string): PlannedEntry | undefined {
  const entry = own(entriesOf(site), id);
  return entry && !entry.isSeen && !site.all('node').has(id) ? entry : undefined;
}

/** The nodes that are still missing, by id. */
export const plannedNodesOf = (site: Site): PlannedNode[] => listOf(entriesOf(site));

export const hasPlannedMembers = (site: Site, zone: string) =>
  Object.values(entriesOf(site)).some(
    ({ isSeen, settings }) => !isSeen && zonesOutward(site, settings.zone as string | undefined).includes(zone),
  );

/** Gives the id that is planned for a device's address. */
export function plannedIdOf(site: Site, address: string): string | undefined {
  const wanted = bareAddress(address);
  const found = Object.entries(entriesOf(site)).find(
    ([id, entry]) => entry.address !== undefined && bareAddress(entry.address) === wanted && plannedAs(site, id),
  );
  return found?.[0];
}

export function changePlan(gateway: Draft<Thing>, input: PlanInput): void {
  const { planned, models } = profileOf(gateway);
  const changed = { planned: patch(planned, input.planned), models: patch(models, input.models) };
  gateway.profile = { ...gateway.profile, ...changed };
}

export function showPlanned(gateway: Draft<Thing>): void {
  gateway.update('planned', listOf(profileOf(gateway).planned ?? {}));
}

function listOf(entries: ByName<PlannedEntry>): PlannedNode[] {
  return Object.entries(entries)
    .filter(([, { isSeen }]) => !isSeen)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([id, { model = null, settings }]) => ({
      id,
      name: String(settings.name ?? id),
      zone: (settings.zone ?? null) as string | null,
      model,
    }));
}

function patch<T>(before: ByName<T> = {}, changes: ByName<T | null> = {}): ByName<T> {
  return Object.fromEntries(
    Object.entries({ ...before, ...changes }).filter((entry): entry is [string, T] => !!entry[1]),
  );
}

// Puts the rooms of a sheet inside its floors.
import type { Value } from '../../schemas/properties.js';
import { UserError } from '../../schemas/user-error.js';
import { type Site, textIn, zoneOf } from '../core/thing.js';
import { fold, tidy, ZoneNames } from '../core/zone/naming.js';
import type { Cells } from './row-ids.js';
import { type Mistake, NONE, type Sheet } from './sheet.js';

type Row = Sheet['rows'][number];

/**
 * Gives the rows without their `floor`, and the zones that the floors call for. A floor that is only a number is named after its
 * `heading`. Each floor may have its "Kitchen", which is then called "Floor 2 Kitchen".
 */
export function withFloors(site: Site, given: readonly Row[], heading: string) {
  const floorOf = ({ floor = NONE }: Cells) =>
    floor === NONE ? undefined : tidy(/^-?\d+$/.test(floor) ? `${heading} ${floor}` : floor);
  const nameOf = (id: string) => {
    const zone = site.all('zone').get(id);
    return fold((zone && textIn(zone, 'name')) ?? id);
  };
  /** The floors that have a room of each name, at the site or in the sheet. */
  const floorsOf = new Map<string, Set<string>>();
  const note = (room: string, floor: string) => floorsOf.set(room, (floorsOf.get(room) ?? new Set()).add(floor));
  for (const zone of site.all('zone').values()) {
    const outer = zoneOf(zone);
    if (outer) note(nameOf(zone.id), nameOf(outer));
  }
  const present = new Set([...floorsOf].flatMap(([room, floors]) => [...floors].map((floor) => `${floor}\n${room}`)));
  for (const { cells } of given) {
    const floor = floorOf(cells);
    if (floor && cells.zone) note(fold(cells.zone), fold(floor));
  }

  const [names, zones, mistakes] = [new ZoneNames(site), new Map<string, Record<string, Value>>(), [] as Mistake[]];
  function list(label: string, outer?: string): string {
    const id = names.idFor(label, undefined);
    const name = names.made.get(id);
    zones.set(id, { ...zones.get(id), ...(name && { name }), ...(outer && { zone: outer }) });
    return id;
  }
  function zoneFor(floor: string, room = NONE): string {
    const outer = list(floor);
    if (room === NONE || fold(room) === fold(floor)) return floor;
    const isThere = (label: string) => present.has(`${fold(floor)}\n${fold(label)}`);
    const isShared = (floorsOf.get(fold(room))?.size ?? 0) > 1 || isThere(`${floor} ${room}`);
    const label = tidy(isShared && !isThere(room) ? `${floor} ${room}` : room);
    list(label, outer);
    return label;
  }
  const rows = given.flatMap(({ line, cells: { floor: cell, ...cells } }): Row[] => {
    const floor = floorOf({ floor: cell });
    try {
      return [{ line, cells: floor ? { ...cells, zone: zoneFor(floor, cells.zone) } : cells }];
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      mistakes.push({ line, reason: error.message });
      return [];
    }
  });
  return { rows, zones: Object.fromEntries(zones), mistakes };
}

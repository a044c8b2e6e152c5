// Finds the zone that a person's name for it means, or the id for a new one.
import { LIMITS } from '../../../schemas/limits.js';
import { type Value, ZONE_PROPERTIES } from '../../../schemas/properties.js';
import { ID_LENGTH, ID_PATTERN, toPropertyName } from '../../../schemas/topics.js';
import { UserError } from '../../../schemas/user-error.js';
import type { Resolved } from '../kind.js';
import { checkValue } from '../set-value.js';
import { type Site, textIn } from '../thing.js';

/** A spreadsheet does not keep spaces, line breaks or the form of an accent as they were. */
export const tidy = (text: string) => text.normalize().replace(/\s+/g, ' ').trim();
export const fold = (text: string) => tidy(text).toLowerCase();

const TOO_MANY = `A gateway may have up to ${LIMITS.zones} zones.`;

/** The zones that exist, and those that the names so far would make. */
export class ZoneNames {
  /** The names of the zones that would be made, by id. */
  readonly made = new Map<string, string>();
  readonly #byName = new Map<string, string[]>();
  readonly #ids: Set<string>;

  constructor(private readonly site: Site) {
    this.#ids = new Set(site.all('zone').keys());
    for (const id of this.#ids) {
      const name = fold(this.#nameOf(id) ?? id);
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), id]);
    }
  }

  /** Of several zones with one name, a thing stays in its `present` one. Throws a UserError. */
  idFor(label: string, present: string | undefined): string {
    const named = this.#byName.get(fold(label)) ?? [];
    if (present && named.includes(present)) return present;
    if (named.length === 1 && named[0]) return named[0];
    // "Kitchen" is not the zone kitchen once that has been renamed, but its exact id still is.
    if (this.site.all('zone').has(label)) return label;
    if (named.length > 1) throw new UserError(`Several zones are called "${label}". Give an id: ${named.join(', ')}.`);
    return this.#make(label);
  }

  #nameOf(id: string): string | undefined {
    const zone = this.site.all('zone').get(id);
    return zone && textIn(zone, 'name');
  }

  #make(label: string): string {
    const checked = checkValue("A zone's name", ZONE_PROPERTIES.name, label);
    if ('code' in checked) throw new UserError(checked.reason);
    // Programs rely on this id, so a name in another script keeps the code points that release 0.1.0 gave it.
    const plain = ID_PATTERN.test(fold(label)) ? fold(label) : toPropertyName(fold(label)).replaceAll('_', '-');
    // "Ground floor" is the zone ground-floor if nobody has named that yet.
    if (this.#nameOf(plain) === plain) return plain;
    if (this.#ids.size >= LIMITS.zones) throw new UserError(TOO_MANY);
    let id = plain;
    for (let n = 2; this.#ids.has(id); n++) id = `${plain.slice(0, ID_LENGTH - 5)}-${n}`;
    this.#ids.add(id);
    this.#byName.set(fold(label), [id]);
    if (label !== id) this.made.set(id, label);
    return id;
  }
}

/** Reads the value of a `zone` setter. Text that could be an id is one, and any other is a name. */
export function resolveZone(site: Site, value: Value, present: string | undefined): Resolved {
  if (typeof value !== 'string') return { value };
  if (ID_PATTERN.test(value)) {
    const hasRoom = site.all('zone').has(value) || site.all('zone').size < LIMITS.zones;
    return hasRoom ? { value } : { code: 'limit', reason: TOO_MANY };
  }
  const names = new ZoneNames(site);
  try {
    const id = names.idFor(tidy(value), present);
    return { value: id, label: names.made.get(id) };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { code: error.message === TOO_MANY ? 'limit' : 'bad_value', reason: error.message };
  }
}

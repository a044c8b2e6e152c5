// Works out which setters a list of names and zones comes to, and whether every one of them would be taken.
import type { BadRow, LabelChange, LabelPlan, LabelRow } from '../../schemas/labels.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Failure } from '../../schemas/payloads.js';
import { ZONE_PROPERTIES } from '../../schemas/properties.js';
import { ID_LENGTH, ID_PATTERN, toPropertyName } from '../../schemas/topics.js';
import { UserError } from '../../schemas/user-error.js';
import { type Node, nodesOf } from '../core/node/state.js';
import { checkValue } from '../core/set-value.js';
import { type Site, textIn } from '../core/thing.js';

/** A spreadsheet does not keep spaces, line breaks or the form of an accent as they were. */
const tidy = (text: string) => text.normalize().replace(/\s+/g, ' ').trim();
const fold = (text: string) => tidy(text).toLowerCase();
/** `0x00158D00…` and `00:15:8d:00:…` are one address. */
const bare = (address: string) => fold(address).replace(/^0x|:/g, '');

function index<T>(all: Iterable<T>, keyOf: (each: T) => string): Map<string, T[]> {
  const found = new Map<string, T[]>();
  for (const each of all) {
    const key = keyOf(each);
    if (!found.get(key)?.push(each)) found.set(key, [each]);
  }
  return found;
}

export function planLabels(
  rows: readonly LabelRow[],
  things: Site,
  check: (change: LabelChange) => Failure | undefined,
): LabelPlan {
  const byAddress = index(nodesOf(things).values(), ({ profile }) => bare(profile.device.address));
  const zones = new Zones(things);
  const wanted = new Map<string, string | null>();
  const changes: LabelChange[] = [];
  const badRows: BadRow[] = [];

  function nodeFor(id: string): Node {
    const byId = nodesOf(things).get(fold(id));
    const [node, other] = byId ? [byId] : (byAddress.get(bare(id)) ?? []);
    if (node && !other) return node;
    throw new UserError(node ? `Several nodes have the address "${id}". Give an id.` : `There is no node "${id}".`);
  }

  function want(node: Node, property: LabelChange['property'], to: string | null): void {
    const [key, from] = [`${node.id}/${property}`, textIn(node, property) ?? null];
    if (wanted.get(key) === to) return;
    if (wanted.has(key)) throw new UserError(`An earlier row gives "${node.id}" another ${property}.`);
    wanted.set(key, to);
    if ((to && tidy(to)) === (from && tidy(from))) return;
    const change = { kind: 'node', id: node.id, property, from, to } as const;
    const failure = check(change);
    if (failure) throw new UserError(failure.reason);
    changes.push(change);
  }

  for (const [row, { id, name, zone }] of rows.entries()) {
    try {
      const node = nodeFor(id);
      if (name !== undefined) want(node, 'name', tidy(name));
      if (zone !== undefined) want(node, 'zone', zone === null ? null : zones.idFor(tidy(zone), textIn(node, 'zone')));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      badRows.push({ row, reason: error.message });
    }
  }
  // A zone is made by its first member, so its name comes after.
  return { changes: [...changes, ...zones.namings], bad_rows: badRows };
}

/** The zones that exist, and those that the rows so far would make. */
class Zones {
  readonly namings: LabelChange[] = [];
  readonly #byName: Map<string, string[]>;
  readonly #ids: Set<string>;

  constructor(private readonly things: Site) {
    this.#ids = new Set(things.all('zone').keys());
    this.#byName = index(this.#ids, (id) => fold(this.#nameOf(id) ?? id));
  }

  idFor(label: string, present: string | undefined): string {
    const named = this.#byName.get(fold(label)) ?? [];
    if (present && named.includes(present)) return present;
    if (named.length === 1 && named[0]) return named[0];
    if (this.things.all('zone').has(fold(label))) return fold(label);
    if (named.length > 1) throw new UserError(`Several zones are called "${label}". Give an id: ${named.join(', ')}.`);
    return this.#make(label);
  }

  #nameOf(id: string): string | undefined {
    const zone = this.things.all('zone').get(id);
    return zone && textIn(zone, 'name');
  }

  #make(label: string): string {
    const checked = checkValue("A zone's name", ZONE_PROPERTIES.name, label);
    if ('code' in checked) throw new UserError(checked.reason);
    const plain = ID_PATTERN.test(fold(label)) ? fold(label) : toPropertyName(fold(label)).replaceAll('_', '-');
    // "Ground floor" is the zone ground-floor if nobody has named that yet.
    if (this.#nameOf(plain) === plain) return plain;
    if (this.#ids.size >= LIMITS.zones) throw new UserError(`A gateway may have up to ${LIMITS.zones} zones.`);
    let id = plain;
    for (let n = 2; this.#ids.has(id); n++) id = `${plain.slice(0, ID_LENGTH - 5)}-${n}`;
    this.#ids.add(id);
    this.#byName.set(fold(label), [id]);
    if (label !== id) this.namings.push({ kind: 'zone', id, property: 'name', from: null, to: label });
    return id;
  }
}

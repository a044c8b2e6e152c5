// Finds which node each row of a sheet is about.

import anyAscii from 'any-ascii';
import { bareAddress, parseIeeeAddress } from '../../schemas/ieee-address.js';
import { slug } from '../../schemas/names.js';
import { ID_LENGTH, ID_PATTERN, toId } from '../../schemas/topics.js';
import { entriesOf } from '../core/gateway/planned.js';
import { nodesOf } from '../core/node/state.js';
import { type Site, textIn, zoneOf } from '../core/thing.js';
import { fold } from '../core/zone/naming.js';
import { chosenIn } from './settings.js';

export type Cells = Readonly<Record<string, string | undefined>>;

/** Spells words of any script as an id: `Кухня` is `kukhnya`. */
const spell = (words: string) => (ID_PATTERN.test(fold(words)) ? fold(words) : slug(anyAscii(fold(words))) || 'sensor');

/** The id that a device with this topic or address will have. */
const idFrom = (text: string) => parseIeeeAddress(text) ?? toId(text);

function knownIn(site: Site) {
  const planned = Object.entries(entriesOf(site)).filter(([, { isSeen }]) => !isSeen);
  return [
    ...planned.map(([id, { address, settings }]) => ({
      id,
      address,
      name: fold(String(settings.name ?? id)),
      isNamed: 'name' in settings,
      zone: String(settings.zone ?? ''),
    })),
    ...[...nodesOf(site).values()].map((node) => ({
      id: node.id,
      address: node.profile.device.address,
      name: fold(textIn(node, 'name') ?? node.id),
      isNamed: chosenIn(node, 'name') !== undefined,
      zone: zoneOf(node) ?? '',
    })),
  ];
}

/** A row is about the node that has its id, its address or its name. Otherwise it plans a new one. */
export function idFinder(site: Site, rows: readonly Cells[]): (cells: Cells) => string | undefined {
  const known = knownIn(site);
  const byAddress = new Map(known.flatMap(({ id, address }) => (address ? [[bareAddress(address), id] as const] : [])));
  const byName = new Map<string, typeof known>();
  for (const node of known) byName.set(node.name, [...(byName.get(node.name) ?? []), node]);
  const uses = new Map<string, number>();
  for (const { name = '' } of rows) uses.set(fold(name), (uses.get(fold(name)) ?? 0) + 1);
  /** The ids that belong to a name already. Two names may be spelt alike, and must not become one node. */
  const taken = new Set(known.filter(({ isNamed }) => isNamed).map(({ id }) => id));
  const given = new Map<string, string>();

  function newId(words: string): string {
    let id = given.get(fold(words));
    if (id) return id;
    id = spell(words);
    for (let n = 2; taken.has(id); n++) id = `${spell(words).slice(0, ID_LENGTH - 5)}-${n}`;
    taken.add(id);
    given.set(fold(words), id);
    return id;
  }

  function isZone(id: string, label: string): boolean {
    const zone = site.all('zone').get(id);
    return [id, (zone && textIn(zone, 'name')) ?? id].map(fold).includes(fold(label));
  }

  return ({ id, address, name, zone = '' }) => {
    if (id) return site.all('node').has(fold(id)) ? fold(id) : (byAddress.get(bareAddress(id)) ?? idFrom(id));
    const addressed = address && byAddress.get(bareAddress(address));
    if (addressed || !name) return addressed || (address && idFrom(address));
    const named = byName.get(fold(name)) ?? [];
    // Each room may have its "Ceiling".
    if (named.length > 1 || (uses.get(fold(name)) ?? 0) > 1)
      return named.find((node) => isZone(node.zone, zone))?.id ?? newId(`${zone} ${name}`);
    return named[0]?.id ?? (site.all('node').has(name) ? name : newId(name));
  };
}

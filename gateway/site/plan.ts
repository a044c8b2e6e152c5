// Works out the batch that makes a site as a file says, in a dry run.
import { LIMITS } from '../../schemas/limits.js';
import { describeMistake, findMistake } from '../../schemas/rule.js';
import { isGateway, type Ref, toPropertyName } from '../../schemas/topics.js';
import type { MakeInput } from '../core/change.js';
import { entriesOf, modelsOf } from '../core/gateway/planned.js';
import { definitionOf } from '../core/rule/state.js';
import { type Site, textIn, valueIn } from '../core/thing.js';
import { resolveZone } from '../core/zone/naming.js';
import { zonesOutward } from '../core/zone/nesting.js';
import type { Zone } from '../core/zone/state.js';
import type { Changes } from './changes.js';
import { type Entry, pathTo } from './entries.js';
import { planSeen, planShared, planUnseen } from './plan-nodes.js';

/** Things of these kinds are made before any is set, so that they may name one another in any order. */
const MOST = { zone: LIMITS.zones, rule: LIMITS.rules };

export function planSite(changes: Changes, entries: readonly Entry[], before: Site, prune: boolean): void {
  const { site, dryRun } = changes;
  const ofKind = (kind: string) => entries.filter((entry) => entry.kind === kind);
  const unlisted = (kind: string): Ref[] => {
    const listed = new Set(ofKind(kind).map(({ id }) => id));
    return prune && !isGateway({ kind }) ? [...before.all(kind).values()].filter(({ id }) => !listed.has(id)) : [];
  };

  for (const kind of site.kinds.toReversed().filter((each) => each !== 'zone')) {
    for (const thing of unlisted(kind)) {
      const failure = changes.remove(thing);
      if (failure) changes.complain([`${kind}s`], `${kind}/${thing.id} cannot be removed. ${failure.reason}`);
    }
  }
  for (const [kind, most] of Object.entries(MOST)) {
    const unmade = ofKind(kind).filter((entry) => !site.get(entry));
    if (site.all(kind).size + unmade.length > most)
      return changes.complain([`${kind}s`], `A gateway may have up to ${most} ${kind}s.`);
    for (const entry of unmade) dryRun.submit<MakeInput>(entry, { type: 'make' });
  }

  // A group that has no number is given a free one, so those that have come first.
  for (const entry of ofKind('group')) setEntry(changes, entry, (name) => name === 'number');
  for (const entry of ofKind('group').filter((each) => !site.get(each) && !('number' in each.settings)))
    setEntry(changes, { ...entry, settings: { name: entry.id } });

  // A zone may be given by its name, so the names come first.
  for (const entry of ofKind('zone')) setEntry(changes, entry, (name) => name === 'name');
  refuseLookalikes(changes, entries);
  for (const kind of site.kinds) {
    if (kind === 'node') {
      planShared(changes, entries, prune);
      planUnseen(changes, entries, prune);
      planSeen(changes, entries, prune);
    } else {
      for (const entry of ofKind(kind)) (kind === 'rule' ? setRule : setEntry)(changes, entry);
      for (const thing of prune ? before.all(kind).values() : []) {
        const [present, said] = [site.get(thing), ofKind(kind).find(({ id }) => id === thing.id)];
        if (present) changes.reset(present, Object.keys(said?.settings ?? {}), said?.path ?? []);
      }
    }
    changes.retry();
  }
  changes.finish();
  const shared = [...site.all('zone').values()].map((zone) => (zone as Zone).profile.eachNode);
  if (JSON.stringify([entriesOf(site), modelsOf(site), shared]).length > LIMITS.plannedBytes)
    changes.complain([], `The settings of planned nodes, models and zones may come to ${LIMITS.plannedBytes} bytes.`);

  // A zone stays if the file puts anything in it, which its setter knows.
  const depthOf = ({ id }: Ref) => zonesOutward(site, id).length;
  for (const zone of unlisted('zone').sort((a, b) => depthOf(b) - depthOf(a))) changes.remove(zone);
  for (const entry of ofKind('rule')) {
    const [was, is] = [before.get(entry), site.get(entry)];
    if (is && valueIn(is, 'status') === 'broken' && !(was && valueIn(was, 'status') === 'broken'))
      changes.complain(entry.path, `This would break the rule. ${textIn(is, 'fault')}`);
  }
}

/** `zone: HALL` would make a second zone beside the file's own `hall`, if that one has another name. */
function refuseLookalikes({ site, complain }: Changes, entries: readonly Entry[]): void {
  const listed = new Map(
    entries.flatMap(({ kind, id }) => (kind === 'zone' ? [[toPropertyName(id), id] as const] : [])),
  );
  for (const entry of entries) {
    const { zone } = entry.settings;
    const alike = typeof zone === 'string' && listed.get(toPropertyName(zone));
    const resolved = alike && resolveZone(site, zone, undefined);
    if (resolved && 'value' in resolved && !site.all('zone').has(String(resolved.value)))
      complain(pathTo(entry, 'zone'), `There is no zone "${zone}". Did you mean "${alike}"?`);
  }
}

/** Settings go in the order of their kind's table, whose first may be the one that makes the thing. */
function setEntry(changes: Changes, entry: Entry, isWanted = (_name: string) => true): void {
  const order = Object.keys(changes.dryRun.schemaOf(entry.kind)?.properties ?? {});
  const settings = Object.entries(entry.settings).sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
  for (const [property, value] of settings)
    if (isWanted(property)) changes.want({ thing: entry, property, value, path: pathTo(entry, property) });
}

/** A rule that is to be disabled is so before it has its definition, and so never switches anything. */
function setRule(changes: Changes, entry: Entry): void {
  const { enabled, definition } = entry.settings;
  const rule = changes.site.get(entry);
  const mistake = definition === undefined && rule && !definitionOf(rule) && findMistake({});
  if (mistake) changes.complain(entry.path, describeMistake(mistake).replace(/^definition: /, ''));
  const checked =
    enabled !== undefined &&
    changes.dryRun.check(changes.requestFor({ thing: entry, property: 'enabled', value: enabled }, rule));
  if (checked && 'value' in checked && checked.value === false) setEntry(changes, entry, (name) => name === 'enabled');
  setEntry(changes, entry);
}

// The controls that rules switch, such as `node/lamp/on`.
import { parsePath, pathOf } from '../../../schemas/rule-paths.js';
import { outputsOf } from '../group/members.js';
import { isNode, lightsOf } from '../node/state.js';
import { type Site, type Thing, zoneOf } from '../thing.js';
import { zonesOutward } from '../zone/nesting.js';

/** What a device reports this soon after an outage is how it was found. */
const FOUND_WITHIN = 300_000;

export const isRecent = (outageAt: number | undefined, steady: number) =>
  steady - (outageAt ?? -Infinity) < FOUND_WITHIN;

/** Replaces a zone's or a group's `on` by those of its lights, so that each is owned and overridden by itself. */
export function expand(site: Site, paths: readonly string[]): readonly string[] {
  // Most rules switch one lamp, and `flatMap` would take a tenth of their step.
  if (paths.length === 1 && paths[0]?.startsWith('node/')) return paths;
  const controls = paths.flatMap((path) => {
    const { thing } = parsePath(path);
    const group = thing.kind === 'group' && site.get(thing);
    if (group) return outputsOf(site, group).map(({ node, suffix }) => `${pathOf(node)}/on${suffix}`);
    return thing.kind === 'zone' ? lightsOf(site, thing.id).map((light) => `${pathOf(light)}/on`) : path;
  });
  return [...new Set(controls)];
}

/** The `on` of each zone and group that a node is in. A rule that switches one of those owns each of its lights. */
export function switchesAround(site: Site, node: Thing | undefined): string[] {
  if (!node) return [];
  const groups = isNode(node) ? site.where('group', 'member', node.id) : [];
  return [
    ...zonesOutward(site, zoneOf(node)).map((id) => `zone/${id}/on`),
    ...groups.map(({ id }) => `group/${id}/on`),
  ];
}

/** Gives a control as it is about to be: a command that is on its way counts as done. */
export function controlAt(site: Site, path: string) {
  const { thing, name: property = '' } = parsePath(path);
  const node = site.get(thing);
  if (!node || !isNode(node)) return undefined;
  const [command, held] = [node.live.commands.find((each) => each.property === property), node.live.values[property]];
  return { node, property, command, isOn: (command ?? held)?.value === true, by: (command ?? held)?.by };
}

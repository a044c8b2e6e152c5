// The controls that rules switch, such as `node/lamp/on`.
import { parsePath, pathOf } from '../../../schemas/rule-paths.js';
import { isNode, lightsOf } from '../node/state.js';
import type { Site } from '../thing.js';
import { thingAt } from './state.js';

/** What a device reports this soon after an outage is how it was found. */
const FOUND_WITHIN = 300_000;

export const isRecent = (outageAt: number | undefined, steady: number) =>
  steady - (outageAt ?? -Infinity) < FOUND_WITHIN;

/** Replaces a zone's `on` by those of its lights, so that each is owned and overridden by itself. */
export function expand(site: Site, paths: readonly string[]): string[] {
  const controls = paths.flatMap((path) => {
    const { thing } = parsePath(path);
    return thing.kind === 'zone' ? lightsOf(site, thing.id).map((light) => `${pathOf(light)}/on`) : path;
  });
  return [...new Set(controls)];
}

/** Gives a control as it is about to be: a command that is on its way counts as done. */
export function controlAt(site: Site, path: string) {
  const [node, { name: property = '' }] = [thingAt(site, path), parsePath(path)];
  if (!node || !isNode(node)) return undefined;
  const [command, held] = [node.live.commands.find((each) => each.property === property), node.live.values[property]];
  return { node, property, command, isOn: (command ?? held)?.value === true, by: (command ?? held)?.by };
}

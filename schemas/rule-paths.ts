// How a rule names things, their properties and their events.
import type { Condition, Definition } from './rule-definition.js';
import { isGateway, type Ref } from './topics.js';

export interface Path {
  /** The gateway's id is empty, since a rule does not name it. */
  readonly thing: Ref;
  /** A property or an event. */
  readonly name?: string;
}

/** Reads `node/hall`, `node/hall/motion` or `gateway/clock`. */
export function parsePath(text: string): Path {
  // A rule's step reads a dozen paths, and `split` would take a seventh of its time.
  let start = 0;
  const nextLevel = () => {
    if (start > text.length) return undefined;
    const slash = text.indexOf('/', start);
    const level = text.slice(start, slash < 0 ? undefined : slash);
    start += level.length + 1;
    return level;
  };
  const kind = nextLevel() ?? '';
  return { thing: { kind, id: isGateway({ kind }) ? '' : (nextLevel() ?? '') }, name: nextLevel() };
}

export const pathOf = (thing: Ref): string => (isGateway(thing) ? thing.kind : `${thing.kind}/${thing.id}`);

/** A target that names no property means `on`. */
export const controlOf = (target: string): string => (parsePath(target).name ? target : `${target}/on`);

export const triggerOf = (definition: Definition) => ('while' in definition ? definition.while : definition.when);

export function sourceOf(condition: Condition | ReturnType<typeof triggerOf>): string | undefined {
  if ('motion' in condition) return `${condition.motion}/motion`;
  return 'value' in condition ? condition.value : 'event' in condition ? condition.event : undefined;
}

/** The properties that a rule sets. */
export function targetsOf(definition: Definition): string[] {
  if ('while' in definition) return definition.switch.map(controlOf);
  return definition.then.flatMap((step) => ('set' in step ? step.set : 'toggle' in step ? controlOf(step.toggle) : []));
}

/** The paths of the things that a rule cannot do without, such as `node/hall`. */
export function needsOf(definition: Definition): string[] {
  const sources = [triggerOf(definition), ...(definition.if ?? [])].flatMap((each) => sourceOf(each) ?? []);
  return [...new Set([...sources, ...targetsOf(definition)].map((path) => pathOf(parsePath(path).thing)))];
}

// Which controls are a rule's to switch off, and what it does about a hand or a power cut.
import type { WhileRule } from '../../../schemas/rule.js';
import { parsePath, pathOf } from '../../../schemas/rule-paths.js';
import type { Change } from '../change.js';
import { isNode, lightsOf, type Node } from '../node/state.js';
import { propertyOf, type Site, zoneOf } from '../thing.js';
import { zonesOutward } from '../zone/nesting.js';
import { type Claim, definitionOf, type Rule, ruleCalled, type Turn, thingAt } from './state.js';

/** A device's first report counts as what it was found doing if it comes this soon after an outage. */
const FOUND_WITHIN = 300_000;

type ControlChange = Extract<Change, { type: 'state' }>;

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

export function setClaim({ rule }: Turn, path: string, claim: Claim | undefined): void {
  const { [path]: _, ...others } = rule.live.claims ?? {};
  rule.live.claims = claim ? { ...others, [path]: claim } : others;
}

/** A `when` rule does what a person has told it to, so what it switches counts as switched by hand. */
function isWhileRule(site: Site, by: string | undefined): boolean {
  const rule = ruleCalled(site, by);
  return rule !== undefined && 'while' in (definitionOf(rule) ?? {});
}

function isHeldByAnother({ rule, site }: Turn, node: Node, path: string): boolean {
  const zones = zonesOutward(site, zoneOf(node)).map((id) => `zone/${id}/on`);
  const others = [path, ...zones].flatMap((key): Rule[] => site.where('rule', 'switches', key));
  return others.some(({ id, live }) => id !== rule.id && live.visit && /asked|owned/.test(live.claims?.[path] ?? ''));
}

export function switchOn(turn: Turn<WhileRule>, path: string): void {
  const { rule, definition, site } = turn;
  const [control, claim] = [controlAt(site, path), rule.live.claims?.[path]];
  if (!control || claim === 'overridden' || claim === 'owned' || (claim === 'asked' && control.command)) return;
  const { node, property, isOn, by } = control;
  const isTakenOver = isOn && (definition.adopt || isHeldByAnother(turn, node, path));
  // A light that a rule switched on and that none holds any more is about to be switched off, so it is asked anew.
  if (isOn && !isTakenOver && !isWhileRule(site, by)) return;
  const { transition, ...settings } = definition.with ?? {};
  for (const [name, value] of property === 'on' ? Object.entries(settings) : []) {
    if (propertyOf(node, name)?.role) rule.request(node, { property: name, value, transition });
  }
  if (!isTakenOver) rule.request(node, { property, value: true, transition });
  setClaim(turn, path, isTakenOver && !control.command ? 'owned' : 'asked');
}

/** Switches off what is the rule's, unless another rule still holds it. */
export function release(turn: Turn, transition?: number): void {
  for (const [path, claim] of Object.entries(turn.rule.live.claims ?? {})) {
    if (claim === 'suspected') continue;
    const control = controlAt(turn.site, path);
    setClaim(turn, path, undefined);
    if (!control || claim === 'overridden' || isHeldByAnother(turn, control.node, path)) continue;
    // An on that was given up may have arrived all the same. It gets one off, and is the rule's if it is found on.
    const wasGivenUp = claim === 'asked' && !control.command && !control.isOn;
    if (wasGivenUp) setClaim(turn, path, 'asked');
    turn.rule.request(control.node, { property: control.property, value: false, transition, insists: !wasGivenUp });
  }
}

export function suspect(turn: Turn, paths: readonly string[]): void {
  for (const path of paths) {
    const control = controlAt(turn.site, path);
    if (control && !control.isOn && !control.command && turn.rule.live.claims?.[path] !== 'overridden')
      setClaim(turn, path, 'suspected');
  }
}

/** Follows the reports of a rule's controls, and gives those that have just been found on and count as its own. */
export function followControls(turn: Turn, paths: readonly string[]): string[] {
  const { rule, site, changes } = turn;
  return changes.flatMap((change) => {
    if (change.type !== 'state' || change.cause.type === 'gateway') return [];
    const path = `${pathOf(change.thing)}/${change.property}`;
    const [claim, control] = [rule.live.claims?.[path], paths.includes(path) ? controlAt(site, path) : undefined];
    if (!control || claim === 'overridden') return [];
    const outage = outageBefore(turn, control.node, change);

    if (change.held.value === true) {
      const isConfirmed = claim === 'asked' && ruleCalled(site, change.held.by) !== undefined;
      const isFound = claim === 'suspected' ? outage !== undefined : claim === 'asked' && outage === 'link';
      if (claim && claim !== 'owned') setClaim(turn, path, isConfirmed || isFound ? 'owned' : undefined);
      return isFound || isConfirmed ? path : [];
    }
    if (claim === 'asked' && control.command) return [];
    const isHand =
      change.previous?.value === true && !isWhileRule(site, change.held.by) && !(outage && change.held.by === 'device');
    if (claim || (isHand && rule.live.visit))
      setClaim(turn, path, isHand && rule.live.visit ? 'overridden' : undefined);
    return [];
  });
}

/** Says whether a report is a device's first since it lost its power, or since it or the gateway was out of reach. */
function outageBefore({ rule }: Turn, { live }: Node, { held, previous }: ControlChange): 'power' | 'link' | undefined {
  const isSince = (at = -Infinity) => (previous?.steady ?? -Infinity) < at && rule.now.steady - at < FOUND_WITHIN;
  if (isSince(live.bootedAt)) return 'power';
  const wasOffline = (live.offlineAt ?? -Infinity) >= (previous?.steady ?? 0) && isSince(live.values.status?.steady);
  return wasOffline || isSince(rule.live.restartedAt) || (held.restored && held.by === 'device') ? 'link' : undefined;
}

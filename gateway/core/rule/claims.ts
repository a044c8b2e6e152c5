// Which controls are a rule's to switch off, and what it does about a hand or a power cut.
import type { WhileRule } from '../../../schemas/rule.js';
import { pathOf } from '../../../schemas/rule-paths.js';
import { isEchoing, VOLATILE_LIFE } from '../node/commands.js';
import type { Node } from '../node/state.js';
import { propertyOf, type Site } from '../thing.js';
import { controlAt, isRecent, switchesAround } from './controls.js';
import { pulsesAt, pulsesOf } from './pulses.js';
import { type Claim, definitionOf, type Rule, ruleCalled, type StateChange, type Turn, thingAt } from './state.js';

export function setClaim({ rule }: Turn, path: string, claim: Claim | undefined): void {
  const claims: Record<string, Claim> = {};
  for (const other in rule.live.claims) if (other !== path) claims[other] = rule.live.claims[other] as Claim;
  if (claim) claims[path] = claim;
  rule.live.claims = claims;
}

/** Apart from a pulse, a `when` rule does what a person has told it to, so what it switches counts as switched by hand. */
function isAutomatic(site: Site, by: string | undefined, path: string): boolean {
  const rule = ruleCalled(site, by);
  const definition = rule && definitionOf(rule);
  return definition !== undefined && ('while' in definition || pulsesOf(site, definition.then).includes(path));
}

function othersOn({ rule, site }: Turn, path: string, node = thingAt(site, path)): Rule[] {
  const rules: Rule[] = site.where('rule', 'switches', path);
  for (const around of switchesAround(site, node)) rules.push(...site.where('rule', 'switches', around));
  return rules.filter(({ id }) => id !== rule.id);
}

/** Says whether another rule is keeping a control on, and will switch it off when it ends. */
export function isHeldByAnother(turn: Turn, path: string): boolean {
  return othersOn(turn, path).some((other) => {
    const [{ visit, claims, run }, definition] = [other.live, definitionOf(other)];
    if (run && definition && 'then' in definition) return pulsesAt(turn.site, definition.then, run.next).includes(path);
    return visit && /asked|owned/.test(claims?.[path] ?? '');
  });
}

export function switchOn(turn: Turn<WhileRule>, path: string): void {
  const { rule, definition, site } = turn;
  const [control, claim] = [controlAt(site, path), rule.live.claims?.[path]];
  if (!control || claim === 'overridden' || claim === 'owned') return;
  const { node, property, command, isOn, by } = control;
  // An on is asked anew if it went out before its device was back, or if a rule's off has followed it.
  const isUnderWay = command && command.expiresAt - VOLATILE_LIFE >= (node.live.returnedAt ?? -Infinity);
  if (claim === 'asked' && isUnderWay && (isOn || !isAutomatic(site, by, path))) return;
  if (!isOn && othersOn(turn, path, node).some(({ live }) => live.claims?.[path] === 'overridden')) return;
  const isTakenOver = isOn && !(claim === 'asked' && command) && (definition.adopt || isHeldByAnother(turn, path));
  // A light that a rule switched on and that none holds any more is about to be switched off, so it is asked anew.
  if (isOn && !isTakenOver && !isAutomatic(site, by, path)) return;
  const transition = definition.with?.transition;
  for (const [name, value] of definition.with && property === 'on' ? Object.entries(definition.with) : []) {
    if (name !== 'transition' && propertyOf(node, name)?.role)
      rule.request(node, { property: name, value, transition });
  }
  if (!isTakenOver) rule.request(node, { property, value: true, transition });
  setClaim(turn, path, isTakenOver && !command ? 'owned' : 'asked');
}

/** Switches off what is the rule's, unless another rule still holds it. */
export function release(turn: Turn, transition?: number): void {
  for (const [path, claim] of Object.entries(turn.rule.live.claims ?? {})) {
    if (claim === 'suspected') continue;
    const control = controlAt(turn.site, path);
    setClaim(turn, path, undefined);
    if (!control || claim === 'overridden' || isHeldByAnother(turn, path)) continue;
    // An on that was given up may have arrived all the same. It gets one off, and is the rule's if it is found on.
    const wasGivenUp = claim === 'asked' && !control.command && !control.isOn;
    if (wasGivenUp) setClaim(turn, path, 'asked');
    turn.rule.request(control.node, { property: control.property, value: false, transition, insists: !wasGivenUp });
  }
}

export function suspect(turn: Turn, paths: readonly string[]): void {
  for (const path of paths) {
    const control = controlAt(turn.site, path);
    const claim = turn.rule.live.claims?.[path];
    if (!control || control.command || claim === 'overridden') continue;
    // A backup keeps who switched a control on, but no claim.
    const isOrphan = !claim && control.by === `rule/${turn.rule.id}` && !isHeldByAnother(turn, path);
    if (!control.isOn || isOrphan) setClaim(turn, path, 'suspected');
  }
}

/** Follows the reports of a rule's controls, and gives those that have just been found on and count as its own. */
export function followControls(turn: Turn, paths: readonly string[]): string[] {
  const found: string[] = [];
  for (const change of turn.changes) {
    if (change.type !== 'state' || change.cause.type === 'gateway') continue;
    const path = `${pathOf(change.thing)}/${change.property}`;
    if (paths.includes(path) && followControl(turn, path, change)) found.push(path);
  }
  return found;
}

function followControl(turn: Turn, path: string, change: StateChange): boolean {
  const { rule, site } = turn;
  const [claim, control] = [rule.live.claims?.[path], controlAt(site, path)];
  if (!control || claim === 'overridden') return false;
  const outage = outageBefore(turn, control.node, change);

  if (change.held.value === true) {
    const isConfirmed = claim === 'asked' && ruleCalled(site, change.held.by) !== undefined;
    const isFound = claim === 'suspected' ? outage !== undefined : claim === 'asked' && outage === 'link';
    if (claim && claim !== 'owned') setClaim(turn, path, isConfirmed || isFound ? 'owned' : undefined);
    return isFound || isConfirmed;
  }
  if (claim === 'asked' && control.command) return false;
  const [{ by }, { visit }] = [change.held, rule.live];
  const isByRule = isAutomatic(site, by, path);
  if (visit && change.previous?.value === true && !isByRule && !(outage && by === 'device'))
    setClaim(turn, path, 'overridden');
  // After an off that an on has overtaken, the on's echo is still to come.
  else if (claim)
    setClaim(turn, path, visit && isByRule && isEchoing(control.node, rule.now.steady) ? 'asked' : undefined);
  return false;
}

/** Says whether a report is a device's first since it lost its power, or since it or the gateway was out of reach. */
function outageBefore({ rule }: Turn, { live }: Node, { held, previous }: StateChange): 'power' | 'link' | undefined {
  const isSince = (at = -Infinity) => (previous?.steady ?? -Infinity) < at && isRecent(at, rule.now.steady);
  if (isSince(live.bootedAt)) return 'power';
  return isSince(live.returnedAt) || (held.restored && held.by === 'device') ? 'link' : undefined;
}

// A walk test of the gateway, a zone or one node. Each sensor keeps its own result, so that goes where the device goes.
import type { Value } from '../../schemas/properties.js';
import type { WalkResult } from '../../schemas/walk-test.js';
import { endsAt, remaining } from './countdown.js';
import type { Draft } from './draft.js';
import type { Node } from './node/state.js';
import { type Site, type Stored, type Thing, zoneOf } from './thing.js';
import { zonesOutward } from './zone/nesting.js';

/** Tells a sensor that a test which covered it has ended. `began` is in steady time. */
export type WalkEnded = { readonly type: 'walk_ended'; readonly began: number; readonly isFinished: boolean };

type Judge = (ended: WalkEnded) => void;

/** A device may have a `walk_test` of its own, which is not this one. */
const isRunning = (thing: Stored | undefined, steady: number) =>
  thing !== undefined && remaining(thing, 'walk_test', steady) > 0 && !thing.profile.properties.walk_test;

/** Says whether a walk test covers a node, leaving out the test of `except`. A new node has no state yet. */
export function isWalked(site: Site, node: Node | undefined, steady: number, except?: Stored): boolean {
  const covers = (thing?: Stored) => thing?.live !== except?.live && isRunning(thing, steady);
  if (covers(site.gateway) || covers(node)) return true;
  return zonesOutward(site, node && zoneOf(node)).some((id) => covers(site.all('zone').get(id)));
}

/** Seconds begin a test or lengthen the one that runs. 0 finishes it, and null cancels it. */
export function setWalkTest(thing: Draft<Thing>, value: Value, judge: Judge): void {
  expireWalkTest(thing, judge);
  const { steady } = thing.now;
  const running = thing.live.values.walk_test?.value ? thing.live.values.walk_test : undefined;
  const began = running?.began ?? running?.steady ?? steady;
  if (value) return thing.show('walk_test', value, steady, { began, since: running?.since ?? thing.now.wall });
  if (running && value === 0) judge({ type: 'walk_ended', began, isFinished: true });
  thing.show('walk_test', 0);
}

/** Ends a test that has run out, and gives the time at which one that has not will. */
export function expireWalkTest(thing: Draft<Thing>, judge: Judge): number {
  const held = thing.live.values.walk_test;
  if (isRunning(thing, thing.now.steady)) return endsAt(thing, 'walk_test');
  if (held?.value) judge({ type: 'walk_ended', began: held.began ?? held.steady, isFinished: false });
  thing.update('walk_test', 0);
  return Infinity;
}

/** Gives the judge for the gateway's or a zone's test. A sensor that another test still covers is left to that one. */
export function judgeAmong(thing: Draft<Thing>, nodes: () => Iterable<Node>, site: Site): Judge {
  return (ended) => {
    for (const node of nodes())
      if (node.profile.properties.motion && !isWalked(site, node, thing.now.steady, site.get(thing.before)))
        thing.send(node, ended);
  };
}

/** A result is kept in the profile, so that a reading does not store it again. */
function keep(node: Draft<Node>, result: WalkResult): void {
  if (!node.profile.properties.walk_result) node.configure('walk_result', result, false);
}

const dateOf = (node: Draft<Node>) => new Date(node.now.wall).toISOString();

export function passWalkTest(node: Draft<Node>, at: number): void {
  keep(node, { result: 'passed', at: dateOf(node) });
  node.fire('walk', {}, at);
}

/** A sensor that a finished test did not see has failed. One that ran out may never have come to it, so a pass stands. */
export function judgeWalkTest(node: Draft<Node>, { began, isFinished }: WalkEnded): void {
  const held = node.profile.settings.walk_result;
  const last = held?.value as WalkResult | undefined;
  const wasSeen = last?.result === 'passed' && !last.unfinished_at && (held?.steady ?? 0) >= began;
  if (wasSeen || !node.profile.properties.motion) return;
  if (isFinished) keep(node, { result: 'failed', at: dateOf(node) });
  else if (last?.result === 'passed') keep(node, { ...last, unfinished_at: dateOf(node) });
}

export function redateWalkResult(value: Value, move: (date: number) => number): WalkResult {
  const { result, at, unfinished_at } = value as WalkResult;
  const moved = (date: string) => new Date(move(Date.parse(date))).toISOString();
  return { result, at: moved(at), ...(unfinished_at && { unfinished_at: moved(unfinished_at) }) };
}

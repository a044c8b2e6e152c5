// A zone or a group passes a command on to its members, and gives one result for them all.
import type { Failure, Result, Status } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Change, SetInput } from './change.js';
import { type Draft, same } from './draft.js';
import { SUPERSEDED, VOLATILE_LIFE } from './node/commands.js';
import type { Node } from './node/state.js';
import { checkValue } from './set-value.js';
import { type Live, type Profile, type Thing, valueIn } from './thing.js';

/** A node's controls, or those of one of its outputs, whose names all end in `suffix`, as `on_l2` does. */
export interface Output {
  readonly node: Node;
  readonly suffix: string;
}

/** A command that has been passed on. `waiting` and `failed` hold the labels of outputs. */
interface GroupCommand extends Pick<SetInput, 'id' | 'property' | 'value' | 'request' | 'by'> {
  readonly waiting: readonly string[];
  readonly failed: readonly string[];
  readonly superseded?: boolean;
  readonly expiresAt: number;
}

export interface FanOutLive extends Live {
  readonly commands?: readonly GroupCommand[];
}

type Whole = Draft<Thing<Profile, FanOutLive>>;

const labelOf = ({ node, suffix }: Output) => node.id + suffix.replace('_', '/');
const controlOf = ({ node, suffix }: Output, name: string) => node.profile.properties[name + suffix];
const stateOf = ({ node, suffix }: Output, name: string) => valueIn(node, name + suffix);

/** The whole has each of `controls` while one of its outputs does. Lights that are on speak for the rest. */
export function showControls(
  whole: Whole,
  controls: Properties,
  outputs: readonly Output[],
  changes: readonly Change[],
): void {
  if (outputs.length === 0 && !whole.profile.properties.on) return;
  const having = (name: string) => outputs.filter((output) => controlOf(output, name === 'toggle' ? 'on' : name));
  const names = Object.keys(controls).filter((name) => having(name).length > 0);
  if (!same(names, Object.keys(whole.profile.properties)))
    whole.describe({ properties: Object.fromEntries(Object.entries(controls).filter(([one]) => names.includes(one))) });

  for (const name in controls) {
    const value = name === 'toggle' ? undefined : combine(name, having(name));
    if (value === valueIn(whole, name)) continue;
    if (value === undefined) whole.withdraw(name);
    else {
      const [{ by, restored } = {}] = changes.flatMap((change) =>
        change.type === 'state' && change.held.by ? change.held : [],
      );
      whole.show(name, value, whole.now.steady, { by, restored });
      if (typeof value !== 'object') whole.record(name, value);
    }
  }
}

function combine(name: string, outputs: readonly Output[]): Value | undefined {
  if (outputs.length === 0) return undefined;
  const lit = outputs.filter((output) => stateOf(output, 'on'));
  if (name === 'on') return lit.length > 0;
  const values = (lit.length > 0 ? lit : outputs).flatMap((output) => stateOf(output, name) ?? []);
  return name === 'brightness' && values.length > 0 ? Math.max(...values.map(Number)) : values[0];
}

export function passOn(whole: Whole, outputs: readonly Output[], input: SetInput): void {
  const { id, property, value, request, by } = input;
  const willBeOn = (output: Output) =>
    output.node.live.commands.find((each) => each.property === `on${output.suffix}`)?.value ?? stateOf(output, 'on');
  const [name, wanted] = property === 'toggle' ? ['on', !outputs.some(willBeOn)] : [property, value];
  const waiting = outputs.flatMap((output) => {
    const setting = settingFor(output, name, wanted);
    if (!setting) return [];
    const member: SetInput = { ...input, ...setting, id: `${id}/${labelOf(output)}`, request: undefined };
    whole.send(output.node, member);
    return labelOf(output);
  });
  const expiresAt = whole.now.steady + VOLATILE_LIFE;
  const command = { id, property, value, request, by, waiting, failed: [], expiresAt };
  whole.live.commands = [...(whole.live.commands ?? []), command];
  progress(whole, command, 'queued');
}

/** A light that cannot be dimmed so is switched instead, and one that has no colours is left as it is. */
function settingFor(output: Output, name: string, value: Value) {
  const [property, declared] = [name + output.suffix, controlOf(output, name)];
  if (declared && name === 'color_temperature')
    return { property, value: Math.min(declared.max ?? Infinity, Math.max(declared.min ?? 0, Number(value))) };
  if (declared && !('code' in checkValue(name, declared, value))) return { property, value };
  return name === 'on' || name === 'brightness' ? { property: `on${output.suffix}`, value: !!value } : undefined;
}

/** Follows the members' results, and gives when the oldest command that is still open expires. */
export function settleCommands(whole: Whole, changes: readonly Change[], isRestart: boolean): number {
  const results = new Map<string, Result>();
  for (const change of changes)
    if (change.type === 'progress' && change.result.final) results.set(change.command, change.result);

  const open = (whole.live.commands ?? []).flatMap((before) => {
    const resultOf = (light: string) => results.get(`${before.id}/${light}`)?.status;
    const waiting = before.waiting.filter((light) => !resultOf(light));
    const failed = [
      ...before.failed,
      ...before.waiting.filter((light) => /failed|expired/.test(resultOf(light) ?? '')),
    ];
    const superseded = before.superseded || before.waiting.some((light) => resultOf(light) === 'superseded');
    if (waiting.length > 0 && !isRestart && whole.now.steady < before.expiresAt)
      return { ...before, waiting, failed, superseded };

    const missing = [...failed, ...waiting];
    if (missing.length > 0)
      progress(whole, before, 'failed', {
        code: 'unreachable',
        reason: `These lights did not confirm it: ${missing.join(', ')}.`,
      });
    else if (superseded) progress(whole, before, 'superseded', SUPERSEDED);
    else progress(whole, before, 'confirmed');
    return [];
  });
  whole.live.commands = open.length > 0 ? open : undefined;
  return open[0]?.expiresAt ?? Infinity;
}

function progress(whole: Whole, command: GroupCommand, status: Status, failure?: Failure): void {
  const { id, request, property, value, by } = command;
  const result = { request, property, value, status, final: status !== 'queued', by, ...failure };
  whole.emit({ type: 'progress', command: id, result });
}

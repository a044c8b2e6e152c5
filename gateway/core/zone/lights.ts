// A zone switches those of its members that are lights, and gives one result for them all.
import type { Failure, Result, Status } from '../../../schemas/payloads.js';
import { CONTROLS, type Value } from '../../../schemas/properties.js';
import type { Change, SetInput } from '../change.js';
import { type Draft, same } from '../draft.js';
import { SUPERSEDED, VOLATILE_LIFE } from '../node/commands.js';
import type { Node } from '../node/state.js';
import { checkValue } from '../set-value.js';
import { numberIn, valueIn } from '../thing.js';
import type { GroupCommand, Zone } from './state.js';

const LIGHTS = {
  on: { ...CONTROLS.on, description: 'Switches its lights, and is true while any is on' },
  toggle: { ...CONTROLS.toggle, description: 'Switches its lights off if any is on, and else on' },
  brightness: { ...CONTROLS.brightness, description: 'Dims its lights' },
};

/** A zone has `on` and `toggle` while it has a light, and `brightness` while one of those can be dimmed. */
export function showLights(zone: Draft<Zone>, lights: readonly Node[], changes: readonly Change[]): void {
  const { on, toggle, brightness } = LIGHTS;
  const dimmable = lights.filter(({ profile }) => profile.properties.brightness);
  const properties = { ...(lights.length > 0 && { on, toggle }), ...(dimmable.length > 0 && { brightness }) };
  if (!same(Object.keys(properties), Object.keys(zone.profile.properties))) zone.describe({ properties });

  const lit = dimmable.filter((light) => valueIn(light, 'on'));
  const levels = (lit.length > 0 ? lit : dimmable).flatMap((light) => numberIn(light, 'brightness') ?? []);
  const values = {
    on: lights.length > 0 ? lights.some((light) => valueIn(light, 'on')) : undefined,
    brightness: levels.length > 0 ? Math.max(...levels) : undefined,
  };
  const [{ by, restored } = {}] = changes.flatMap((change) =>
    change.type === 'state' && change.held.by ? change.held : [],
  );
  for (const [name, value] of Object.entries(values)) {
    if (value === valueIn(zone, name)) continue;
    if (value === undefined) zone.withdraw(name);
    else {
      zone.show(name, value, zone.now.steady, { by, restored });
      zone.record(name, value);
    }
  }
}

export function switchLights(zone: Draft<Zone>, lights: readonly Node[], input: SetInput): void {
  const { id, property, value, request, by } = input;
  const willBeOn = (light: Node) =>
    light.live.commands.find((each) => each.property === 'on')?.value ?? valueIn(light, 'on');
  const [name, wanted] = property === 'toggle' ? ['on', !lights.some(willBeOn)] : [property, value];
  for (const light of lights) {
    const member: SetInput = {
      ...input,
      ...settingFor(light, name, wanted),
      id: `${id}/${light.id}`,
      request: undefined,
    };
    zone.send(light, member);
  }
  const waiting = lights.map((light) => light.id);
  const command = { id, property, value, request, by, waiting, failed: [], expiresAt: zone.now.steady + VOLATILE_LIFE };
  zone.live.commands = [...(zone.live.commands ?? []), command];
  progress(zone, command, 'queued');
}

/** A light that cannot be dimmed so is switched instead. */
function settingFor(light: Node, property: string, value: Value) {
  const declared = light.profile.properties[property];
  return declared && !('code' in checkValue(property, declared, value))
    ? { property, value }
    : { property: 'on', value: !!value };
}

/** Follows the members' results, and gives when the oldest command that is still open expires. */
export function settleCommands(zone: Draft<Zone>, changes: readonly Change[], isRestart: boolean): number {
  const results = new Map<string, Result>();
  for (const change of changes)
    if (change.type === 'progress' && change.result.final) results.set(change.command, change.result);

  const open = (zone.live.commands ?? []).flatMap((before) => {
    const resultOf = (light: string) => results.get(`${before.id}/${light}`)?.status;
    const waiting = before.waiting.filter((light) => !resultOf(light));
    const failed = [
      ...before.failed,
      ...before.waiting.filter((light) => /failed|expired/.test(resultOf(light) ?? '')),
    ];
    const superseded = before.superseded || before.waiting.some((light) => resultOf(light) === 'superseded');
    if (waiting.length > 0 && !isRestart && zone.now.steady < before.expiresAt)
      return { ...before, waiting, failed, superseded };

    const missing = [...failed, ...waiting];
    if (missing.length > 0)
      progress(zone, before, 'failed', {
        code: 'unreachable',
        reason: `These lights did not confirm it: ${missing.join(', ')}.`,
      });
    else if (superseded) progress(zone, before, 'superseded', SUPERSEDED);
    else progress(zone, before, 'confirmed');
    return [];
  });
  zone.live.commands = open.length > 0 ? open : undefined;
  return open[0]?.expiresAt ?? Infinity;
}

function progress(zone: Draft<Zone>, command: GroupCommand, status: Status, failure?: Failure): void {
  const { id, request, property, value, by } = command;
  const result = { request, property, value, status, final: status !== 'queued', by, ...failure };
  zone.emit({ type: 'progress', command: id, result });
}

import { parseDuration } from '../../schemas/amounts.js';
import type { Result, Snapshot } from '../../schemas/payloads.js';
import { type Units, withShownUnit } from '../../schemas/temperature.js';
import { UserError } from '../../schemas/user-error.js';
import { parseJson } from '../core/set-value.js';
import { mapTemperatures, readSeconds, shownIn } from './format.js';
import { print, progress } from './output.js';
import { ApiError, findGateway, type Remote, type RemoteFlags } from './remote.js';
import { findThing, findUnits, labelOf, pathOf } from './things.js';

/** The exit code for a command that has been taken, and that its device has yet to confirm. */
export const STILL_WAITING = 2;

/** Says which rules a removal has broken. */
export const neededBy = ({ needed_by: rules }: Result): string[] =>
  rules ? [`These rules need it, and are broken until it is back or they are changed: ${rules.join(', ')}.`] : [];

export interface SetFlags extends RemoteFlags {
  readonly wait: string;
  readonly transition?: string;
  readonly zone?: string;
  readonly model?: string;
}

export const readTimes = (flags: SetFlags) => ({
  wait: readSeconds('--wait', flags.wait, 60),
  transition: flags.transition === undefined ? undefined : readSeconds('--transition', flags.transition),
});

/** Sends a value as it was typed. A property in seconds also takes a duration such as 2m, as flags do. */
export function ask(
  remote: Remote,
  thing: Snapshot,
  property: string,
  given: string | undefined,
  units: Units,
  { wait, transition }: ReturnType<typeof readTimes>,
): Promise<Response> {
  const unit = thing.properties[property]?.unit;
  const span = unit === 's' ? parseDuration(given ?? '') : undefined;
  const limits = property === 'limits' && units === 'imperial' && parseJson(given ?? '');
  const typed = limits
    ? mapTemperatures(limits, thing.properties, (amount) => `${amount}°F`)
    : given === undefined || withShownUnit(unit === '%' ? given.replace(/\s*%$/, '') : given, unit, units);
  return remote.send(`${pathOf(thing)}/set/${encodeURIComponent(property)}?wait=${Math.ceil(wait)}`, {
    method: 'PUT',
    body: { value: span === undefined ? typed : span / 1000, transition },
    timeout: (wait + 30) * 1000,
  });
}

export async function set(text: string, property: string, given: string | undefined, flags: SetFlags): Promise<void> {
  const times = readTimes(flags);
  const remote = await findGateway(flags);
  const thing = await findThing(remote, text);
  if (given === undefined && /^(on|off)$/.test(property) && thing.properties.on && !thing.properties.off)
    return set(text, 'on', property, flags);
  const declared = thing.properties[property];
  if (given === undefined && declared?.role && declared.type !== 'action')
    throw new UserError(`Give a value for ${property}. "motegate nodes show ${labelOf(thing)}" says what is allowed.`);
  const units = declared?.unit === '°C' || property === 'limits' ? await findUnits(remote) : 'metric';

  if (declared?.device) progress(`Waiting up to ${times.wait} s for the device…`);
  const response = await ask(remote, thing, property, given, units, times).finally(() => progress(''));
  const result = await remote.read<Result>(response);
  if (result.code) {
    if (flags.json) print(flags, result, () => []);
    throw new ApiError(response.status, result.code, result.reason ?? result.code);
  }
  const what = `${labelOf(thing)} ${property} = ${result.value === null ? 'null' : shownIn(thing.properties, property, result.value, units)}`;
  const outlook = declared?.volatile
    ? 'It is dropped if the device does not answer soon.'
    : 'It takes effect when the device answers.';
  print(flags, result, () => [
    result.final ? `${what}: confirmed.` : `${what}: ${result.status}, not yet confirmed. ${outlook}`,
    ...neededBy(result),
  ]);
  if (!result.final) process.exitCode = STILL_WAITING;
}

import { parseDuration } from '../../schemas/amounts.js';
import type { Result } from '../../schemas/payloads.js';
import { withShownUnit } from '../../schemas/temperature.js';
import { UserError } from '../../schemas/user-error.js';
import { readSeconds, withUnit } from './format.js';
import { print, progress } from './output.js';
import { ApiError, findGateway, type RemoteFlags } from './remote.js';
import { findThing, findUnits, labelOf, pathOf } from './things.js';

/** The exit code for a command that has been taken, and that its device has yet to confirm. */
export const STILL_WAITING = 2;

/** Says which rules a removal has broken. */
export const neededBy = ({ needed_by: rules }: Result): string[] =>
  rules ? [`These rules need it, and are broken until it is back or they are changed: ${rules.join(', ')}.`] : [];

export async function set(
  text: string,
  property: string,
  given: string | undefined,
  flags: RemoteFlags & { wait: string; transition?: string },
): Promise<void> {
  const wait = readSeconds('--wait', flags.wait, 60);
  const transition = flags.transition === undefined ? undefined : readSeconds('--transition', flags.transition);
  const remote = await findGateway(flags);
  const thing = await findThing(remote, text);
  const declared = thing.properties[property];
  if (given === undefined && declared?.role && declared.type !== 'action')
    throw new UserError(`Give a value for ${property}. "motegate nodes show ${labelOf(thing)}" says what is allowed.`);

  // A property in seconds also takes a duration such as 2m, as flags do.
  const span = declared?.unit === 's' ? parseDuration(given ?? '') : undefined;
  const units = declared?.unit === '°C' ? await findUnits(remote) : 'metric';
  const typed = given === undefined || withShownUnit(given, declared?.unit, units);

  if (declared?.device) progress(`Waiting up to ${wait} s for the device…`);
  const response = await remote
    .send(`${pathOf(thing)}/set/${encodeURIComponent(property)}?wait=${Math.ceil(wait)}`, {
      method: 'PUT',
      body: { value: span === undefined ? typed : span / 1000, transition },
      timeout: (wait + 30) * 1000,
    })
    .finally(() => progress(''));
  const result = await remote.read<Result>(response);
  if (result.code) {
    if (flags.json) print(flags, result, () => []);
    throw new ApiError(response.status, result.code, result.reason ?? result.code);
  }
  const what = `${labelOf(thing)} ${property} = ${result.value === null ? 'null' : withUnit(result.value, declared?.unit, units, property)}`;
  const outlook = declared?.volatile
    ? 'It is dropped if the device does not answer soon.'
    : 'It takes effect when the device answers.';
  print(flags, result, () => [
    result.final ? `${what}: confirmed.` : `${what}: ${result.status}, not yet confirmed. ${outlook}`,
    ...neededBy(result),
  ]);
  if (!result.final) process.exitCode = STILL_WAITING;
}

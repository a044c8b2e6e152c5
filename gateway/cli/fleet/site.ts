// Site files across a fleet, through the gateways' `export` and `apply` setters.

import { LIMITS } from '../../../schemas/limits.js';
import type { Result } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import type { SiteOutcome } from '../../../schemas/site.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { count } from '../../../schemas/words.js';
import type { Mesh, Thing } from '../../client/index.js';
import { print, progress } from '../output.js';
import { type ApplyFlags, describeMistakes, describeOutcome, readSiteFile } from '../site/files.js';
import { type BrokerFlags, FleetBroker } from './broker.js';
import { resultOf } from './set.js';

type Answer = Partial<SiteOutcome> & { readonly gateway: string; readonly error?: string };

async function ask(mesh: Mesh, property: string, value: Value): Promise<Result> {
  const gateway: Thing = mesh.gateway();
  if (gateway.state.status?.value !== 'online') throw new UserError(`${gateway.id} is offline.`);
  if (!gateway.info?.properties[property]) throw new UserError(`${gateway.id} runs a motegate that has no site files.`);
  const result = await resultOf(gateway, property, value, 0);
  if (result.code === 'forbidden') throw new UserError(`This takes --uplink-role installer at ${gateway.id}.`);
  return result;
}

export async function exportSite(gateway: string, flags: BrokerFlags): Promise<void> {
  const { value, reason } = await (await FleetBroker.at(flags)).withSite(gateway, (mesh) => ask(mesh, 'export', true));
  if (reason) throw new UserError(reason);
  print(flags, value, () => String(value).trimEnd().split('\n'));
}

/** Every site tries the file first, so that a mistake at one of them changes none. */
export async function applySite(
  file: string,
  wanted: readonly string[],
  flags: BrokerFlags & ApplyFlags & { all?: boolean },
) {
  if (wanted.length > 0 === (flags.all ?? false)) throw new UserError('Name the gateways, or else give --all.');
  // As JSON the text grows, and must still fit one packet.
  const request = await readSiteFile(file, flags, (LIMITS.packetBytes * 3) / 4);
  const broker = await FleetBroker.at(flags);
  const ids = flags.all ? await broker.gateways() : [...new Set(wanted)];
  if (ids.length === 0) throw new UserError('The broker shows this account no gateway.');

  async function applyAt(gateway: string, dryRun: boolean): Promise<Answer> {
    progress(`${dryRun ? 'Trying' : 'Applying'} it at ${gateway}…`);
    try {
      const { value, reason } = await broker.withSite(gateway, (mesh) =>
        ask(mesh, 'apply', { ...request, dry_run: dryRun }),
      );
      return { gateway, ...(Object(value).mistakes && (value as SiteOutcome)), error: reason };
    } catch (error) {
      return { gateway, error: messageOf(error) };
    } finally {
      progress('');
    }
  }

  const answers: Answer[] = [];
  for (const id of ids) answers.push(await applyAt(id, true));
  const failures = () => answers.filter(({ error }) => error).map(({ gateway }) => gateway);
  const goesAhead = !flags.dryRun && failures().length === 0;
  if (goesAhead) for (const [i, id] of ids.entries()) answers[i] = await applyAt(id, false);

  print(flags, answers, () =>
    answers.flatMap((answer) => {
      const outcome = answer as SiteOutcome;
      const lines = answer.mistakes?.length
        ? describeMistakes(file, outcome)
        : answer.error
          ? [answer.error]
          : describeOutcome(outcome);
      return [`${answer.gateway}:`, ...lines.map((line) => line && `  ${line}`)];
    }),
  );
  const failed = failures();
  if (failed.length === 0) return;
  const what = goesAhead
    ? `It was applied at ${count(ids.length - failed.length, 'site')}, but not at`
    : 'No site was changed, because of';
  throw new UserError(`${what} ${failed.join(', ')}.`);
}

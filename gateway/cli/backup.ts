import { createWriteStream, existsSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ReadableStream } from 'node:stream/web';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { verifyChecksum } from '../store/backup/backup-file.js';
import { restore as restoreInto } from '../store/backup/restore.js';
import { syncFile, syncFolder } from '../store/durable-file.js';
import { localTime, megabytes } from './format.js';
import { print, progress } from './output.js';
import { findGateway, localConfig, type RemoteFlags } from './remote.js';

/** A large database on an SD card takes minutes to copy. */
const COPY_TIMEOUT = 3_600_000;

export async function backup(given = '.', flags: RemoteFlags & { force?: boolean }): Promise<void> {
  const target = resolve(given);
  const intoFolder = given.endsWith('/') || (existsSync(target) && statSync(target).isDirectory());
  const folder = intoFolder ? target : dirname(target);
  if (!existsSync(folder)) throw new UserError(`There is no folder ${folder} to put the backup in.`);
  const refuseToOverwrite = (file: string) => {
    if (existsSync(file) && !flags.force) throw new UserError(`${file} exists. Give another name, or --force.`);
  };
  if (!intoFolder) refuseToOverwrite(target);

  const remote = await findGateway(flags);
  progress('The gateway is making a copy…');
  const response = await remote.send('backup', { timeout: COPY_TIMEOUT }).finally(() => progress(''));
  if (!response.ok) throw await remote.refusal(response);
  const offered = /filename="(\w[\w.-]*\.backup)"/.exec(response.headers.get('content-disposition') ?? '')?.[1];
  const file = intoFolder ? join(folder, offered ?? 'motegate.backup') : target;
  refuseToOverwrite(file);
  const bytes = await download(response, file);
  print(flags, { file, bytes }, () => [
    `Saved ${file} (${megabytes(bytes)}). It holds passwords and keys, so keep it safe.`,
  ]);
}

/** The download goes to a temporary name, so that a file of the given name is always a whole backup. */
async function download(response: Response, file: string): Promise<number> {
  const [partial, total] = [`${file}.${process.pid}.partial`, Number(response.headers.get('content-length'))];
  let bytes = 0;
  async function* counted(chunks: AsyncIterable<Buffer>) {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      progress(`Fetched ${megabytes(bytes)} of ${megabytes(total)}`);
      yield chunk;
    }
  }
  try {
    const output = createWriteStream(partial, { flags: 'wx', mode: 0o600 });
    await pipeline(Readable.fromWeb(response.body as ReadableStream), counted, output);
    if ((await verifyChecksum(partial)) !== 'whole') throw new Error('it did not arrive whole');
    await syncFile(partial);
    await rename(partial, file);
    await syncFolder(dirname(file));
    return bytes;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    throw new UserError(`The backup was not saved as ${file}: ${messageOf((error as Error).cause ?? error)}.`);
  } finally {
    progress('');
  }
}

export async function restore(file: string, flags: RemoteFlags & { dryRun?: boolean }): Promise<void> {
  const [{ data: folder }, { dryRun = false }] = [await localConfig(flags), flags];
  const onStep = (step: string) => progress(`${step}…`);
  const done = await restoreInto(resolve(file), folder, { dryRun, onStep }).finally(() => progress(''));
  const contents = `${count(done.nodes, 'node')}, ${count(done.accounts, 'account')} and ${count(done.rows, 'row')} of history`;
  print(flags, { folder, dry_run: dryRun, ...done }, () => [
    `${dryRun ? 'The backup is sound. It would restore' : 'Restored'} ${contents}, as of ${localTime(done.made)}, into ${folder}.`,
    ...(done.files.length > 0 ? [`It brings ${done.files.join(' and ')}.`] : []),
    ...(done.unsent > 0 ? [`It keeps ${count(done.unsent, 'newer row')} that InfluxDB has yet to get.`] : []),
    ...(done.set_aside ? [`The old data is kept as ${done.set_aside}. Restore that file to go back.`] : []),
    dryRun ? 'Nothing was changed.' : 'Start the gateway now.',
  ]);
}

import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf, UserError } from '../../schemas/user-error.js';

/** Writes files that only their owner may read. A name may lead into a folder below. */
export async function writeFolder(folder: string, files: Iterable<readonly [name: string, content: string | Buffer]>) {
  try {
    for (const [name, content] of files) {
      await mkdir(dirname(join(folder, name)), { recursive: true, mode: 0o700 });
      await writeFile(join(folder, name), content, { mode: 0o600, flush: true });
    }
  } catch (error) {
    throw new UserError(`Cannot write ${folder}: ${messageOf(error)}.`);
  }
}

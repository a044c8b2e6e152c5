// The images that wait for their devices, and the copy of the index. Whatever is fetched is streamed to the disk.
import { createReadStream } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { LIMITS } from '../../../schemas/limits.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';

const FETCH_TIMEOUT = 300_000;
const INDEX_TIMEOUT = 30_000;

const isWebAddress = (location: string) => /^https?:\/\//i.test(location);

export class ImageFolder {
  #fetchingIndex: Promise<string> | undefined;

  constructor(
    private readonly folder: string,
    /** A URL or an absolute path. */
    readonly index: string | undefined,
  ) {}

  pathOf(address: string): string {
    return join(this.folder, `${address}.ota`);
  }

  /** Stores a device's image if `accept` does not throw. The image before it is untouched until then. */
  store<T>(address: string, source: Uint8Array | string, accept: (path: string) => Promise<T>): Promise<T> {
    const chunks = typeof source === 'string' ? read('The image', this.#locate(source), FETCH_TIMEOUT) : [source];
    return this.#write(this.pathOf(address), chunks, accept);
  }

  async remove(address: string): Promise<void> {
    await rm(this.pathOf(address), { force: true }).catch(() => {});
  }

  /** Gives the path of a fresh copy. Checks that are made together share one. */
  fetchIndex(): Promise<string> {
    const path = join(this.folder, 'index.json');
    this.#fetchingIndex ??= this.#write(
      path,
      read('The index', this.index ?? '', INDEX_TIMEOUT),
      async () => path,
    ).finally(() => {
      this.#fetchingIndex = undefined;
    });
    return this.#fetchingIndex;
  }

  /** An index on the web may name no file of this machine. */
  #locate(url: string): string {
    const index = this.index ?? '';
    if (isWebAddress(url)) return url;
    if (isAbsolute(index)) return resolve(dirname(index), url);
    const whole = URL.canParse(url, index) ? new URL(url, index).href : '';
    if (isWebAddress(whole)) return whole;
    throw new UserError('The index gives no http or https address for the image.');
  }

  async #write<T>(
    path: string,
    chunks: AsyncIterable<Uint8Array> | Uint8Array[],
    accept: (path: string) => Promise<T>,
  ) {
    const draft = `${path}.new`;
    try {
      await mkdir(this.folder, { recursive: true, mode: 0o700 });
      await writeFile(draft, chunks, { flush: true });
      const accepted = await accept(draft);
      await rename(draft, path);
      return accepted;
    } finally {
      await rm(draft, { force: true });
    }
  }
}

/** No error repeats the location, since a URL may hold a token. */
async function* read(what: string, location: string, timeout: number): AsyncIterable<Uint8Array> {
  let size = 0;
  try {
    for await (const chunk of await open(location, timeout)) {
      size += chunk.length;
      if (size > LIMITS.firmwareBytes) throw new Error(`it is over the limit of ${LIMITS.firmwareBytes} bytes`);
      yield chunk;
    }
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new UserError(
      `${what} could not be fetched: ${typeof cause.code === 'string' ? cause.code : messageOf(cause)}.`,
    );
  }
}

async function open(location: string, timeout: number): Promise<AsyncIterable<Uint8Array>> {
  if (!isWebAddress(location)) return createReadStream(location);
  if (new URL(location).username) throw new Error('its address holds a login, which is not supported');
  const { ok, status, body } = await fetch(location, { signal: AbortSignal.timeout(timeout) });
  if (ok && body) return body;
  await body?.cancel();
  throw new Error(`the server answered with status ${status}`);
}

// The MQTT connection of commands that stay connected, such as `watch` and `pair`.
import { UserError } from '../../schemas/user-error.js';
import { type ConnectOptions, connect, type Mesh, MeshError } from '../client/index.js';
import type { Remote } from './remote.js';
import { STOP_SIGNALS } from './stop-signal.js';

/** Runs `work` on a connection, which is closed afterwards. */
export async function withConnection<T>(url: string, options: ConnectOptions, work: (mesh: Mesh) => Promise<T>) {
  try {
    const mesh = await connect(url, options);
    return await work(mesh).finally(() => mesh.close());
  } catch (error) {
    throw error instanceof MeshError ? new UserError(error.message) : error;
  }
}

export async function withMesh(remote: Remote, work: (mesh: Mesh) => Promise<void>): Promise<void> {
  // The HTTP API is asked first, since its errors say best what is wrong with an address or a login.
  const { id: gateway } = await remote.call<{ id: string }>('gateway');
  // MQTT allows no password without a user name, so a password that came alone gets an empty name.
  const { password, username = password && '' } = remote.login;
  await withConnection(`${remote.url.replace(/^http/, 'ws')}/mqtt`, { username, password, gateway }, work);
}

/** Lets `begin` add its listeners, and waits until one calls `end`, `seconds` have passed, or the user interrupts. */
export async function untilEnded(
  seconds: number | undefined,
  begin: (end: (error?: Error) => void) => void,
): Promise<void> {
  let stop = () => {};
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      stop = () => resolve();
      for (const signal of STOP_SIGNALS) process.on(signal, stop);
      if (seconds !== undefined) timer = setTimeout(stop, seconds * 1000);
      begin((error) => (error ? reject(error) : resolve()));
    });
  } finally {
    clearTimeout(timer);
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}

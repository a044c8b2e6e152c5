// For commands that stay connected.
import { UserError } from '../../schemas/user-error.js';
import { connect, type Mesh, MeshError } from '../client/index.js';
import type { Remote } from './remote.js';

/** Runs `work` on a connection, which is closed afterwards. */
export async function withMesh(remote: Remote, work: (mesh: Mesh) => Promise<void>): Promise<void> {
  // HTTP says best what is wrong with an address or a login.
  const { id: gateway } = await remote.call<{ id: string }>('gateway');
  // MQTT allows no password without a name, so one that came alone gets an empty one.
  const { password, username = password && '' } = remote.login;
  let mesh: Mesh | undefined;
  try {
    mesh = await connect(remote.mqttUrl, { username, password, gateway });
    await work(mesh);
  } catch (error) {
    throw error instanceof MeshError ? new UserError(error.message) : error;
  } finally {
    await mesh?.close();
  }
}

/** Lets `begin` add its listeners, and waits until one calls `end`, `seconds` have passed, or the user interrupts. */
export async function untilEnded(
  seconds: number | undefined,
  begin: (end: (error?: Error) => void) => void,
): Promise<void> {
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  let stop = () => {};
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      stop = () => resolve();
      for (const signal of signals) process.on(signal, stop);
      if (seconds !== undefined) timer = setTimeout(stop, seconds * 1000);
      begin((error) => (error ? reject(error) : resolve()));
    });
  } finally {
    clearTimeout(timer);
    for (const signal of signals) process.off(signal, stop);
  }
}

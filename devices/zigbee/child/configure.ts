// Runs a definition's `configure`, which binds clusters and sets up reporting, and which stops at its first error.
import type { Models } from 'zigbee-herdsman';
import type { Definition } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import { isUnanswered, statusIn } from './radio-errors.js';
import type { TransmitGate } from './transmit-gate.js';

const REQUESTS = ['bind', 'configureReporting', 'read', 'write', 'command'] as const;

type Request = (cluster: unknown, ...rest: unknown[]) => Promise<unknown>;

/** A definition's version rises when its devices must be configured again. Older databases hold a hash in its place. */
export function needsConfiguring({ meta }: Models.Device, { version }: Definition): boolean {
  const patchOf = (text: unknown) => Number(String(text).split('.')[2] ?? 0);
  return meta.configured === undefined || patchOf(version) > patchOf(meta.configured);
}

/**
 * Gives the steps that had to be left out. Many models refuse a step and work well without it, so a run that fails is
 * made again, passing over whatever the device refuses or ignores while awake. It throws if the device cannot be reached.
 */
export async function configure(
  device: Models.Device,
  definition: Definition,
  coordinator: Models.Endpoint,
  gate: TransmitGate,
): Promise<string[]> {
  const run = async () => definition.configure?.(device, coordinator, definition);
  const isAwake = () => gate.run({ recovery: false }, () => device.ping()).then(() => true, statusIn);
  const throwIfUnreachable = async (error: unknown) => {
    if (isUnanswered(error) && !(await isAwake())) throw error;
  };
  // Some definitions swallow their errors, and would so call a device configured that has slept through it.
  let silence: unknown;
  const stopWatching = interceptErrors(device.endpoints, (_, error) => {
    if (isUnanswered(error) && !gate.isInTask) silence = error;
    return Promise.reject(error);
  });
  try {
    await run().finally(stopWatching);
    if (silence) throw silence;
    return [];
  } catch (error) {
    await throwIfUnreachable(error);
  }

  const missing = new Set<string>();
  const restore = interceptErrors(device.endpoints, async (step, error) => {
    // A user's command may run meanwhile, and must still fail when it is refused.
    if (gate.isInTask) throw error;
    await throwIfUnreachable(error);
    missing.add(`${step} (${statusIn(error) ?? (isUnanswered(error) ? 'no answer' : messageOf(error))})`);
    return {};
  });
  try {
    await run();
  } catch (error) {
    if (isUnanswered(error)) throw error;
    missing.add(`all after the error "${messageOf(error)}"`);
  } finally {
    restore();
  }
  return [...missing];
}

/** Until the function that it gives is called, each failed request of these endpoints ends as `onError` does. */
function interceptErrors(
  endpoints: readonly Models.Endpoint[],
  onError: (step: string, error: unknown) => Promise<unknown>,
): () => void {
  const methods = endpoints.flatMap((endpoint) => REQUESTS.map((name) => [endpoint, name] as const));
  for (const [endpoint, name] of methods) {
    const request = (endpoint[name] as Request).bind(endpoint);
    const intercepted: Request = (cluster, ...rest) =>
      request(cluster, ...rest).catch((error) => onError(`${name} ${cluster}`, error));
    Reflect.set(endpoint, name, intercepted);
  }
  return () => {
    for (const [endpoint, name] of methods) Reflect.deleteProperty(endpoint, name);
  };
}

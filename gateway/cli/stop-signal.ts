/** A clean stop that takes longer than this is stuck, most likely on the disk. */
const PATIENCE = 10_000;

/** Gives the signal that asks this process to stop. Ask early, so that one during start-up is not fatal. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    // npm passes on a Ctrl-C that this process has had already, so a second signal must not cut the stop short.
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
      process.on(signal, () => {
        setTimeout(() => process.kill(process.pid, 'SIGKILL'), PATIENCE).unref();
        resolve(signal);
      });
    }
  });
}

export const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP'] as const;
/** A clean stop that takes longer than this is stuck, most likely on the disk. */
const STOP_TIMEOUT = 10_000;

/** Waits for a signal to stop. Call it first, so that a signal during start-up also leads to a clean stop. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    // npm passes on a Ctrl-C that this process has had already, so a second signal must not cut the stop short.
    for (const signal of STOP_SIGNALS) {
      process.on(signal, () => {
        setTimeout(() => process.kill(process.pid, 'SIGKILL'), STOP_TIMEOUT).unref();
        resolve(signal);
      });
    }
  });
}

/**
 * Keeps the screen on, and gives a function that ends that. Browsers grant the lock only to a page that is served with
 * TLS, and end it whenever the page is hidden, so it is requested again each time that the page is shown.
 */
export function keepAwake(): () => void {
  let lock: Promise<WakeLockSentinel | undefined> | undefined;
  const request = () => {
    if (!document.hidden) lock = navigator.wakeLock?.request().catch(() => undefined);
  };
  request();
  document.addEventListener('visibilitychange', request);
  return () => {
    document.removeEventListener('visibilitychange', request);
    void lock?.then((held) => held?.release());
  };
}

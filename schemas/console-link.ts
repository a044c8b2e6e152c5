// The links in QR codes, which another device must be able to follow.

/** Says whether a URL's host leads only to the machine on which it is opened. */
export const isLoopback = (host: string) => /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/i.test(host);

export const isForOtherDevices = (url: string) => !isLoopback(new URL(url).hostname);

/**
 * The address at which the asker reached the console is known to work, also through a proxy, unless it is loopback.
 * `own` is the gateway's word, which release 0.1.0 does not give.
 */
export function consoleForOthers(askedAt: string, own: string | undefined): string {
  return own && isForOtherDevices(own) && !isForOtherDevices(askedAt) ? own : askedAt.replace(/\/$/, '');
}

/** The code is in the fragment, which a browser sends to no server and no proxy logs. */
export const signInHash = (code: string) => `#code=${code}`;

export const NO_QR_CODE =
  'There is no QR code, since no other device can reach this address. The gateway needs a network, and a --bind such as 0.0.0.0.';
